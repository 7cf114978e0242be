//! PCX pictures, which is what most members of old libraries are, under any extension.

use alloc::vec;

use zerocopy::{FromBytes, Immutable, KnownLayout, Unaligned, little_endian::U16};

/// The most pixels along a side.
pub const MAX_SIDE: usize = 4096;

const MANUFACTURER: u8 = 0x0A;
/// Marks the palette of 256 colours that ends a file.
const PALETTE_MARK: u8 = 0x0C;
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
}

impl<'a> Picture<'a> {
    /// Recognises a picture by its content.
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
        Ok(Self { width, height, header, data })
    }

    fn palette(&self) -> [u32; 256] {
        let colour = |&[red, green, blue]: &[u8; 3]| u32::from_be_bytes([0, red, green, blue]);
        let trailing = self
            .data
            .last_chunk::<769>()
            .filter(|bytes| bytes[0] == PALETTE_MARK)
            .map(|bytes| bytes[1..].as_chunks().0);
        core::array::from_fn(|index| match (self.header.bits * self.header.planes, trailing) {
            (1, _) => {
                if index == 0 {
                    0
                } else {
                    0xFF_FFFF
                }
            }
            (8, Some(palette)) => colour(&palette[index]),
            (8, None) => index as u32 * 0x01_0101,
            _ => colour(&self.header.palette[index % 16]),
        })
    }

    /// Fills `pixels`, row after row, with `0xRRGGBB` colours.
    pub fn decode(&self, pixels: &mut [u32]) -> Result<(), Error> {
        let (bits, plane_bytes, palette) = (
            usize::from(self.header.bits),
            usize::from(self.header.plane_bytes.get()),
            self.palette(),
        );
        let mut line = vec![0; plane_bytes * usize::from(self.header.planes)];
        // A run may go on into the next row.
        let (mut data, mut repeats, mut value) = (self.data.iter().copied(), 0, 0);
        for (y, row) in pixels.chunks_mut(self.width).take(self.height).enumerate() {
            for byte in &mut line {
                while repeats == 0 {
                    (repeats, value) = (1, data.next().ok_or(Error::Truncated(y))?);
                    if value >= RUN && self.header.encoding == 1 {
                        (repeats, value) = (value - RUN, data.next().ok_or(Error::Truncated(y))?);
                    }
                }
                (*byte, repeats) = (value, repeats - 1);
            }
            for (x, pixel) in row.iter_mut().enumerate() {
                let sample = |plane: &[u8]| {
                    u32::from(plane[x * bits / 8]) >> (8 - bits - x * bits % 8) & ((1 << bits) - 1)
                };
                let samples = line.chunks(plane_bytes).map(sample);
                *pixel = match bits == 8 && self.header.planes > 1 {
                    true => samples.take(3).fold(0, |colour, channel| colour << 8 | channel),
                    false => palette[samples.rfold(0, |index, bit| index << 1 | bit) as usize],
                };
            }
        }
        Ok(())
    }
}
