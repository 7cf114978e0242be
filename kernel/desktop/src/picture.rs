//! PNG and BMP pictures. What is transparent is shown on a chequerboard.

use alloc::{format, string::String, vec, vec::Vec};

use gx_platform::reserve::{self, OutOfMemory};
use zune_bmp::{BmpDecoder, zune_core::colorspace::ColorSpace};
use zune_png::{
    PngDecoder,
    zune_core::{bytestream::ZCursor, options::DecoderOptions},
};

use crate::draw::{Colour, mix};

const PNG_SIGNATURE: &[u8] = b"\x89PNG\r\n\x1A\n";
/// The most pixels along a side, as for a PCX picture.
const MAX_SIDE: usize = 4096;
/// The side of a chequerboard's square, and its two greys, on which both black and white show.
const SQUARE: usize = 8;
const GREYS: [Colour; 2] = [0x99_9999, 0xBB_BBBB];

/// Why a picture cannot be shown.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum PictureError {
    #[error("the picture is {0}x{1}; the limit is {MAX_SIDE} a side")]
    TooLarge(usize, usize),
    #[error("the {0} picture is damaged, or of a kind that is not supported: {1}")]
    Damaged(&'static str, String),
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
}

/// A decoded picture.
pub struct Picture {
    /// In pixels.
    pub width: usize,
    /// In pixels.
    pub height: usize,
    /// Row after row. A pixel is grey or red, green and blue, and then perhaps alpha.
    samples: Vec<u8>,
    samples_per_pixel: usize,
}

impl Picture {
    /// Whether `file` starts as a PNG or a BMP file does.
    pub fn is_picture(file: &[u8]) -> bool {
        file.starts_with(PNG_SIGNATURE) || zune_bmp::probe_bmp(file)
    }

    /// Decodes a file for which [`Self::is_picture`] holds.
    pub fn decode(file: &[u8]) -> Result<Self, PictureError> {
        if file.starts_with(PNG_SIGNATURE) { decode_png(file) } else { decode_bmp(file) }
    }

    /// Fills `pixels` with a copy in rows of `width`. If that is smaller, each pixel is the mean of
    /// those that it covers.
    pub fn draw(&self, pixels: &mut [Colour], width: usize) {
        let height: usize = pixels.len() / width;
        let covered = |index: usize, count: usize, total: usize| {
            index * total / count..((index + 1) * total / count).max(index * total / count + 1)
        };
        for (y, row) in pixels.chunks_exact_mut(width).enumerate() {
            for (x, pixel) in row.iter_mut().enumerate() {
                let background: Colour = GREYS[(x / SQUARE + y / SQUARE) % 2];
                let (mut sums, mut count) = ([0_u32; 4], 0);
                for source_y in covered(y, height, self.height) {
                    for source_x in covered(x, width, self.width) {
                        let bytes = self.colour(source_x, source_y, background).to_le_bytes();
                        sums = core::array::from_fn(|index| sums[index] + u32::from(bytes[index]));
                        count += 1;
                    }
                }
                *pixel = u32::from_le_bytes(sums.map(|sum| (sum / count) as u8));
            }
        }
    }

    fn colour(&self, x: usize, y: usize, background: Colour) -> Colour {
        let start: usize = (y * self.width + x) * self.samples_per_pixel;
        let [red, green, blue, alpha] = match self.samples[start..][..self.samples_per_pixel] {
            [grey] => [grey, grey, grey, u8::MAX],
            [grey, alpha] => [grey, grey, grey, alpha],
            [red, green, blue] => [red, green, blue, u8::MAX],
            [red, green, blue, alpha, ..] => [red, green, blue, alpha],
            [] => [0; 4],
        };
        mix(background, u32::from_be_bytes([0, red, green, blue]), alpha)
    }
}

/// The decoders leave the size to [`check_size`], which names it.
fn options() -> DecoderOptions {
    DecoderOptions::default().set_max_width(usize::MAX).set_max_height(usize::MAX)
}

/// The decoders cannot report that memory has run out, so this first checks that it will not.
fn check_size(width: usize, height: usize, bytes_per_pixel: usize) -> Result<(), PictureError> {
    if width.max(height) > MAX_SIDE {
        return Err(PictureError::TooLarge(width, height));
    }
    Ok(reserve::check((width + 1) * height * bytes_per_pixel)?)
}

fn damaged(format: &'static str, cause: impl core::fmt::Debug) -> PictureError {
    PictureError::Damaged(format, format!("{cause:?}").trim().trim_matches('"').into())
}

/// Checks that the decoder has given all that it should.
fn picture(
    format: &'static str,
    (width, height): (usize, usize),
    colour_space: Option<ColorSpace>,
    samples: Vec<u8>,
) -> Result<Picture, PictureError> {
    let samples_per_pixel: usize = colour_space.map_or(0, |space| space.num_components());
    if !(1..=samples.len()).contains(&(width * height * samples_per_pixel)) {
        return Err(damaged(format, "it has too few pixels"));
    }
    Ok(Picture { width, height, samples, samples_per_pixel })
}

fn decode_png(file: &[u8]) -> Result<Picture, PictureError> {
    // One copy here, and one of the compressed pixels in the decoder, which may double as it grows.
    reserve::check(4 * file.len())?;
    let file: Vec<u8> = essential_chunks(file)?;
    let options: DecoderOptions = options().png_set_strip_to_8bit(true).png_set_confirm_crc(true);
    let mut decoder = PngDecoder::new_with_options(ZCursor::new(&file), options);
    decoder.decode_headers().map_err(|error| damaged("PNG", error))?;
    let size: (usize, usize) = decoder.dimensions().unwrap_or_default();
    let sample_size: usize = decoder.depth().map_or(2, |depth| depth.size_of());
    // The inflated rows, which may double as they grow, the pixels, and a pass of an interlaced file.
    let components: usize = decoder.colorspace().map_or(4, |space| space.num_components());
    check_size(size.0, size.1, 4 * components * sample_size)?;
    let samples: Vec<u8> = decoder.decode_raw().map_err(|error| damaged("PNG", error))?;
    picture("PNG", size, decoder.colorspace(), samples)
}

/// `file` with only the chunks that its pixels depend on. The decoder would inflate text and colour
/// profiles, whatever their size.
fn essential_chunks(file: &[u8]) -> Result<Vec<u8>, PictureError> {
    /// A chunk's length, name and checksum.
    const FRAME: usize = 12;
    let (mut kept, mut rest) = (Vec::from(PNG_SIGNATURE), &file[PNG_SIGNATURE.len()..]);
    loop {
        let length = rest.first_chunk().map(|&length| u32::from_be_bytes(length) as usize);
        let split = length.and_then(|length| rest.split_at_checked(FRAME + length));
        let (chunk, after) = split.ok_or_else(|| damaged("PNG", "it is cut short"))?;
        if matches!(&chunk[4..8], b"IHDR" | b"PLTE" | b"tRNS" | b"IDAT" | b"IEND") {
            kept.extend(chunk);
        }
        if &chunk[4..8] == b"IEND" {
            return Ok(kept);
        }
        rest = after;
    }
}

fn decode_bmp(file: &[u8]) -> Result<Picture, PictureError> {
    // The decoder reads three colour masks after the header, even in a file that ends before them.
    let mut padded: [u8; 66] = [0; 66];
    let file: &[u8] = match padded.get_mut(..file.len()) {
        Some(start) => {
            start.copy_from_slice(file);
            &padded
        }
        None => file,
    };
    let mut decoder = BmpDecoder::new_with_options(ZCursor::new(file), options());
    decoder.decode_headers().map_err(|error| damaged("BMP", error))?;
    let size: (usize, usize) = decoder.dimensions().unwrap_or_default();
    // The pixels, and the rows of a run-length encoded file.
    check_size(size.0, size.1, 8)?;
    let mut samples: Vec<u8> = vec![0; decoder.output_buf_size().unwrap_or_default()];
    decoder.decode_into(&mut samples).map_err(|error| damaged("BMP", error))?;
    picture("BMP", size, decoder.colorspace(), samples)
}
