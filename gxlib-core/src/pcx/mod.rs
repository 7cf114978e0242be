//! PCX pictures, which is what most members of old libraries are, under any extension.

mod palette;

use alloc::{vec, vec::Vec};

pub use palette::Palette;
use zerocopy::{FromBytes, Immutable, KnownLayout, Unaligned, little_endian::U16};

/// The most pixels along a side.
pub const MAX_SIDE: usize = 4096;

const MANUFACTURER: u8 = 0x0A;
/// A byte with these bits set counts repeats of the next.
const RUN: u8 = 0xC0;

#[derive(Debug, FromBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Header {
    manufacturer: u8,
    version: u8,
    encoding: u8,
    bits: u8,
    first: [U16; 2],
    last: [U16; 2],
    _resolution: [U16; 2],
    palette: [[u8; 3]; 16],
    _reserved: u8,
    planes: u8,
    plane_bytes: U16,
    _rest: [u8; 60],
}

/// Why bytes cannot be shown as a picture.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("not a PCX picture")]
    NotPcx,
    #[error("a PCX picture of {planes} planes of {bits} bits is not supported")]
    Depth { bits: u8, planes: u8 },
    #[error("the picture is {width}x{height}; the limit is {MAX_SIDE} a side")]
    TooLarge { width: usize, height: usize },
    #[error("the picture's header is damaged: its {0}")]
    Header(&'static str),
    #[error("truncated: the picture ends in row {0}")]
    Truncated(usize),
    #[error("not a palette: it has {0} bytes, not 768 or 48, and is no PCX picture")]
    NotPalette(usize),
    #[error("the picture has no palette")]
    NoPalette,
}

/// A picture whose header has been checked.
#[derive(Debug)]
pub struct Picture<'a> {
    /// Pixels in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    header: &'a Header,
    data: &'a [u8],
    palette: Option<Palette>,
}

impl<'a> Picture<'a> {
    /// Recognises a picture by its content.
    ///
    /// # Errors
    /// If it is no PCX picture, or its header is damaged or asks for too much.
    pub fn parse(file: &'a [u8]) -> Result<Self, Error> {
        let (header, data) = Header::ref_from_prefix(file).map_err(|_| Error::NotPcx)?;
        let Header { bits, planes, first, last, .. } = *header;
        if header.manufacturer != MANUFACTURER || header.version > 5 || header.encoding > 1 {
            return Err(Error::NotPcx);
        } else if !matches!((bits, planes), (1, 1..=4) | (2 | 4 | 8, 1) | (8, 3 | 4)) {
            return Err(Error::Depth { bits, planes });
        }
        let side =
            |axis: usize| Some(usize::from(last[axis].get().checked_sub(first[axis].get())?) + 1);
        let (width, height) =
            side(0).zip(side(1)).ok_or(Error::Header("corners are the wrong way round"))?;
        if width.max(height) > MAX_SIDE {
            return Err(Error::TooLarge { width, height });
        } else if !(width * usize::from(bits)..=MAX_SIDE * 16)
            .contains(&(usize::from(header.plane_bytes.get()) * 8))
        {
            return Err(Error::Header("rows do not fit its width"));
        }
        Ok(Self { width, height, header, data, palette: Palette::of(header, data) })
    }

    /// Whether it needs a palette and has none, so that it comes out grey.
    pub fn lacks_palette(&self) -> bool {
        self.palette.is_none() && !self.is_true_colour()
    }

    /// Uses `palette` in place of any of its own. A picture in true colour has no use for it.
    pub fn set_palette(&mut self, palette: Palette) {
        self.palette = Some(palette);
    }

    fn is_true_colour(&self) -> bool {
        self.header.bits == 8 && self.header.planes > 1
    }

    /// Its size, made smaller in proportion if it does not fit in `width` by `height`.
    pub fn size_within(&self, width: usize, height: usize) -> (usize, usize) {
        let width =
            width.min(self.width).min(height.saturating_mul(self.width) / self.height).max(1);
        (width, (width * self.height / self.width).clamp(1, height.max(1)))
    }

    /// Fills `pixels`, row after row, with `0xRRGGBB` colours.
    ///
    /// # Errors
    /// If the picture is cut short. The rows before that are filled.
    pub fn decode(&self, pixels: &mut [u32]) -> Result<(), Error> {
        let mut rows = Rows::new(self);
        for row in pixels.chunks_mut(self.width).take(self.height) {
            rows.read(row)?;
        }
        Ok(())
    }

    /// Like [`Picture::decode`], for a smaller copy in rows of `width` pixels. Each pixel is the mean
    /// of those that it covers, so thin lines stay visible.
    ///
    /// # Errors
    /// If the picture is cut short.
    pub fn decode_shrunk(&self, pixels: &mut [u32], width: usize) -> Result<(), Error> {
        let width = width.max(1);
        let height = pixels.len() / width;
        if (width, height) == (self.width, self.height) {
            return self.decode(pixels);
        }
        let (mut rows, mut source) = (Rows::new(self), vec![0; self.width]);
        for (y, row) in pixels.chunks_exact_mut(width).enumerate() {
            let mut sums: Vec<ColourSum> = vec![ColourSum::default(); width];
            while rows.next < (y + 1) * self.height / height {
                rows.read(&mut source)?;
                for (x, &pixel) in source.iter().enumerate() {
                    sums[x * width / self.width].add(pixel);
                }
            }
            for (pixel, sum) in row.iter_mut().zip(sums) {
                *pixel = sum.mean();
            }
        }
        Ok(())
    }
}

/// The totals of the pixels that shrink into one.
#[derive(Clone, Copy, Default)]
struct ColourSum {
    red: u32,
    green: u32,
    blue: u32,
    count: u32,
}

impl ColourSum {
    fn add(&mut self, pixel: u32) {
        self.red += pixel >> 16;
        self.green += pixel >> 8 & 0xFF;
        self.blue += pixel & 0xFF;
        self.count += 1;
    }

    fn mean(self) -> u32 {
        let count = self.count.max(1);
        (self.red / count) << 16 | (self.green / count) << 8 | (self.blue / count)
    }
}

/// Decodes a picture a row at a time.
struct Rows<'a> {
    picture: &'a Picture<'a>,
    palette: Palette,
    /// The number of the next row.
    next: usize,
    /// Its planes, one after the other.
    planes: Vec<u8>,
    data: core::slice::Iter<'a, u8>,
    /// What is left of a run, which may go on into the next row.
    repeats: u8,
    value: u8,
}

impl<'a> Rows<'a> {
    fn new(picture: &'a Picture<'a>) -> Self {
        let Header { plane_bytes, planes, .. } = *picture.header;
        Self {
            picture,
            palette: picture.palette.clone().unwrap_or_else(|| Palette::new([])),
            next: 0,
            planes: vec![0; usize::from(plane_bytes.get()) * usize::from(planes)],
            data: picture.data.iter(),
            repeats: 0,
            value: 0,
        }
    }

    fn read(&mut self, row: &mut [u32]) -> Result<(), Error> {
        let header = self.picture.header;
        let mut take = || self.data.next().copied().ok_or(Error::Truncated(self.next));
        for byte in &mut self.planes {
            while self.repeats == 0 {
                (self.repeats, self.value) = (1, take()?);
                if self.value >= RUN && header.encoding == 1 {
                    (self.repeats, self.value) = (self.value - RUN, take()?);
                }
            }
            *byte = self.value;
            self.repeats -= 1;
        }
        self.next += 1;

        let bits = usize::from(header.bits);
        for (x, pixel) in row.iter_mut().enumerate() {
            let sample = |plane: &[u8]| {
                u32::from(plane[x * bits / 8]) >> (8 - bits - x * bits % 8) & ((1 << bits) - 1)
            };
            let samples = self.planes.chunks(header.plane_bytes.get().into()).map(sample);
            *pixel = if self.picture.is_true_colour() {
                samples.take(3).fold(0, |colour, channel| colour << 8 | channel)
            } else {
                self.palette.0[samples.rfold(0, |index, bit| index << 1 | bit) as usize]
            };
        }
        Ok(())
    }
}
