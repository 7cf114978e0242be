//! A piece of the screen to draw on, with an origin and a clip.

use crate::geometry::{Point, Rect, rect};

/// `0xRRGGBB`.
pub type Colour = u32;

/// `under` with `alpha` / 255 of `over` laid on it.
#[inline(always)]
pub fn mix(under: Colour, over: Colour, alpha: u8) -> Colour {
    let weight = u32::from(alpha) + u32::from(alpha >> 7);
    // With the channels spread 16 bits apart, one multiplication weighs all three.
    const CHANNELS: u64 = 0xFF_00FF_00FF;
    let spread = |colour: Colour| (u64::from(colour) << 24 | u64::from(colour)) & CHANNELS;
    let mixed = ((spread(under) * u64::from(256 - weight) + spread(over) * u64::from(weight)) >> 8)
        & CHANNELS;
    (mixed >> 24 | mixed) as Colour & 0xFF_FFFF
}

pub struct Canvas<'a> {
    pixels: &'a mut [Colour],
    /// The place that `pixels` stand for. Like `clip`, it is in this canvas's coordinates.
    area: Rect,
    clip: Rect,
}

impl<'a> Canvas<'a> {
    pub fn new(pixels: &'a mut [Colour], area: Rect) -> Self {
        Self { pixels, area, clip: area }
    }

    /// The only part in which drawing has any effect.
    pub fn clip(&self) -> Rect {
        self.clip
    }

    pub fn clipped(&mut self, to: Rect) -> Canvas<'_> {
        Canvas { pixels: self.pixels, area: self.area, clip: self.clip.intersect(to) }
    }

    /// A canvas clipped to `place`, with its origin at that corner.
    pub fn inside(&mut self, place: Rect) -> Canvas<'_> {
        let shift = Point::default() - place.origin();
        Canvas {
            pixels: self.pixels,
            area: self.area.moved(shift),
            clip: self.clip.intersect(place).moved(shift),
        }
    }

    /// Calls `paint` with the start and the pixels of each visible row of `place`.
    #[inline(always)]
    pub fn rows(&mut self, place: Rect, mut paint: impl FnMut(Point, &mut [Colour])) {
        let visible = place.intersect(self.clip);
        if visible.is_empty() {
            return;
        }
        let start = (visible.y - self.area.y) * self.area.width + visible.x - self.area.x;
        let rows = self.pixels[start as usize..].chunks_mut(self.area.width as usize);
        for (y, row) in (visible.y..visible.bottom()).zip(rows) {
            let width = row.len().min(visible.width as usize);
            paint(Point { x: visible.x, y }, &mut row[..width]);
        }
    }

    pub fn fill(&mut self, place: Rect, colour: Colour) {
        self.rows(place, |_, row| {
            // In blocks, which become wide stores; under emulation each store has a price.
            let pair = u64::from(colour) << 32 | u64::from(colour);
            let Some(last) = row.last_chunk_mut::<32>() else { return row.fill(colour) };
            *last = zerocopy::transmute!([pair; 16]);
            for block in row.as_chunks_mut::<32>().0 {
                *block = zerocopy::transmute!([pair; 16]);
            }
        });
    }

    /// Lays `colour` over `place`, as thickly as `alpha` says for each pixel.
    #[inline(always)]
    pub fn shade(&mut self, place: Rect, colour: Colour, alpha: impl Fn(Point) -> u8) {
        self.rows(place, |start, row| {
            for (x, pixel) in (start.x..).zip(row) {
                *pixel = mix(*pixel, colour, alpha(Point { x, y: start.y }));
            }
        });
    }

    /// A line one pixel wide just inside `place`.
    pub fn outline(&mut self, place: Rect, colour: Colour) {
        let Rect { x, y, width, height } = place;
        for side in [
            rect(x, y, width, 1),
            rect(x, y + height - 1, width, 1),
            rect(x, y, 1, height),
            rect(x + width - 1, y, 1, height),
        ] {
            self.fill(side, colour);
        }
    }
}
