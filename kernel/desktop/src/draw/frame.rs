//! The framebuffer, in whatever layout the firmware chose.

use zerocopy::IntoBytes;

use super::Colour;
use crate::geometry::{Point, point};

/// The order of a pixel's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PixelOrder {
    /// Red first.
    Rgb,
    /// Blue first.
    Bgr,
    /// One byte of brightness.
    Grey,
}

/// Memory that is shown on a screen.
#[derive(Debug)]
pub struct Frame<'a> {
    /// The pixels, row after row.
    pub bytes: &'a mut [u8],
    /// Visible pixels in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// Pixels from the start of one row to the start of the next.
    pub stride: usize,
    /// Bytes in a pixel.
    pub pixel_size: usize,
    /// Their order.
    pub order: PixelOrder,
}

impl Frame<'_> {
    /// The visible size.
    pub fn size(&self) -> Point {
        point(self.width as i32, self.height as i32)
    }

    /// Shows a row of pixels. One that would leave the buffer is dropped.
    pub(crate) fn put(&mut self, at: Point, row: &[Colour]) {
        let start = (at.y as usize * self.stride + at.x as usize) * self.pixel_size;
        let Some(target) = self.bytes.get_mut(start..start + row.len() * self.pixel_size) else {
            return;
        };
        match (self.order, self.pixel_size) {
            (_, 0) => {}
            (PixelOrder::Bgr, 4) => copy(target, row.as_bytes()),
            (PixelOrder::Bgr, 3) => pack(target, row),
            (order, size) => {
                for (pixel, colour) in target.chunks_exact_mut(size).zip(row) {
                    let [blue, green, red, _] = colour.to_le_bytes();
                    let channels = match order {
                        PixelOrder::Rgb => [red, green, blue],
                        PixelOrder::Bgr => [blue, green, red],
                        PixelOrder::Grey => [red / 4 + green / 2 + blue / 4; 3],
                    };
                    for (byte, channel) in pixel.iter_mut().zip(channels) {
                        *byte = channel;
                    }
                }
            }
        }
    }
}

/// Copies between slices of one length. Under emulation this is quicker than `memcpy`, whose
/// `rep movs` goes round a loop for every word.
pub fn copy(target: &mut [u8], source: &[u8]) {
    let ((blocks, rest), (from_blocks, from_rest)) =
        (target.as_chunks_mut::<64>(), source.as_chunks::<64>());
    for (block, from) in blocks.iter_mut().zip(from_blocks) {
        // Hidden from the optimiser, or it turns the loop back into `memcpy`.
        *block = *core::hint::black_box(from);
    }
    rest.copy_from_slice(from_rest);
}

/// Three bytes a pixel, with whole words read and written.
fn pack(target: &mut [u8], row: &[Colour]) {
    let ((blocks, odd_bytes), (runs, odd_pixels)) =
        (target.as_chunks_mut::<96>(), row.as_chunks::<32>());
    for (block, pixels) in blocks.iter_mut().zip(runs) {
        let eights = pixels.as_chunks::<8>().0;
        // Most of a screen is flat colour, which needs packing only once.
        let pair = u64::from(pixels[0]) << 32 | u64::from(pixels[0]);
        let differences = eights.iter().fold(0, |differences, &eight| {
            let [a, b, c, d]: [u64; 4] = zerocopy::transmute!(eight);
            differences | a ^ pair | b ^ pair | c ^ pair | d ^ pair
        });
        if differences == 0 {
            *block = zerocopy::transmute!([pack_eight([pair; 4]); 4]);
            continue;
        }
        // Read again, or the optimiser keeps them all from above and runs out of registers.
        let eights = core::hint::black_box(pixels).as_chunks::<8>().0;
        for (bytes, &eight) in block.as_chunks_mut::<24>().0.iter_mut().zip(eights) {
            *bytes = zerocopy::transmute!(pack_eight(zerocopy::transmute!(eight)));
        }
    }
    for (pixel, colour) in odd_bytes.chunks_exact_mut(3).zip(odd_pixels) {
        pixel.copy_from_slice(&colour.to_le_bytes()[..3]);
    }
}

#[inline(always)]
fn pack_eight(pairs: [u64; 4]) -> [u64; 3] {
    let [a, b, c, d] = pairs.map(|pair| pair & 0xFF_FFFF | pair >> 32 << 24);
    [a | b << 48, b >> 16 | c << 32, c >> 32 | d << 16]
}
