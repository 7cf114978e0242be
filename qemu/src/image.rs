//! Screenshots.

use std::{
    fs::{self, File},
    io::{BufReader, Read},
    path::Path,
};

use anyhow::{Context, ensure};

use crate::{Result, limits::MAX_PICTURE};

/// A picture, with three bytes a pixel: red, green, blue.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// The pixels, row after row.
    pub rgb: Vec<u8>,
}

impl Image {
    /// The colour at a point, as `0xRRGGBB`. Panics outside the picture.
    pub fn pixel(&self, x: u32, y: u32) -> u32 {
        assert!(x < self.width && y < self.height, "({x}, {y}) is outside the picture");
        let [red, green, blue] = self.rgb.as_chunks().0[(y * self.width + x) as usize];
        u32::from_be_bytes([0, red, green, blue])
    }

    /// Reads a PNG file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let load = || {
            let mut decoder = png::Decoder::new(BufReader::new(File::open(&path)?));
            decoder.set_transformations(png::Transformations::normalize_to_color8());
            let mut reader = decoder.read_info()?;
            let size = reader.output_buffer_size().filter(|&size| size <= MAX_PICTURE);
            let mut bytes = vec![0; size.context("it is too large")?];
            let frame = reader.next_frame(&mut bytes)?;
            bytes.truncate(frame.buffer_size());
            let colour = |pixel: &[u8]| pixel.first_chunk().copied().unwrap_or([pixel[0]; 3]);
            let rgb = match frame.color_type.samples() {
                3 => bytes,
                samples => bytes.chunks(samples).flat_map(colour).collect(),
            };
            anyhow::Ok(Self { width: frame.width, height: frame.height, rgb })
        };
        Ok(load().with_context(|| path.as_ref().display().to_string())?)
    }

    /// Writes a PNG file. It replaces no file that is neither named nor starts like one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, png) = (path.as_ref(), self.to_png()?);
        let save = || {
            let mut start = Vec::new();
            if path.is_file()
                && !path.extension().is_some_and(|name| name.eq_ignore_ascii_case("png"))
            {
                File::open(path)?.take(8).read_to_end(&mut start)?;
            }
            ensure!(png.starts_with(&start), "the picture would replace a file of another kind");
            Ok(fs::write(path, png)?)
        };
        Ok(save().with_context(|| path.display().to_string())?)
    }

    /// The bytes of a PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width, self.height);
        encoder.set_color(png::ColorType::Rgb);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&self.rgb))
            .context("cannot encode the picture")?;
        Ok(file)
    }

    /// A picture of rows of `width` colours, each `0xRRGGBB`.
    pub fn from_colours(width: u32, colours: impl IntoIterator<Item = u32>) -> Self {
        let rgb: Vec<u8> = colours
            .into_iter()
            .flat_map(|colour| [16, 8, 0].map(|shift| (colour >> shift) as u8))
            .collect();
        Self { width, height: (rgb.len() / 3) as u32 / width.max(1), rgb }
    }

    /// How many pixels differ, and a faded copy of this picture with those in magenta.
    pub fn difference(&self, other: &Self) -> (usize, Self) {
        let mut count = 0;
        let mut rgb = Vec::with_capacity(self.rgb.len());
        for (x, y) in (0..self.height).flat_map(|y| (0..self.width).map(move |x| (x, y))) {
            let same = x < other.width && y < other.height && self.pixel(x, y) == other.pixel(x, y);
            count += usize::from(!same);
            rgb.extend(if same {
                [(self.pixel(x, y) >> 8) as u8 / 4 + 180; 3]
            } else {
                [255, 0, 200]
            });
        }
        (count, Self { rgb, ..*self })
    }

    /// Reads the binary PPM that QEMU dumps.
    pub(crate) fn from_ppm(file: &[u8]) -> anyhow::Result<Self> {
        let mut fields = file.splitn(5, u8::is_ascii_whitespace);
        let mut word = || str::from_utf8(fields.next().unwrap_or_default());
        let (magic, width, height, depth) =
            (word()?, word()?.parse::<u32>()?, word()?.parse::<u32>()?, word()?);
        let rgb = fields.next().unwrap_or_default();
        let is_whole = rgb.len() as u64 == 3 * u64::from(width) * u64::from(height);
        ensure!(
            (magic, depth) == ("P6", "255") && is_whole,
            "QEMU's screen dump is not a whole 8-bit PPM"
        );
        Ok(Self { width, height, rgb: rgb.into() })
    }
}
