//! A piece of the screen to draw on, with an origin and a clip.

use crate::geometry::{Point, Rect, rect};

/// `0xRRGGBB`.
pub type Colour = u32;

/// `under` with `alpha` / 255 of `over` laid on it.
#[inline(always)]
pub fn mix(under: Colour, over: Colour, alpha: u8) -> Colour {
    let weight = u32::from(alpha) + u32::from(alpha >> 7);
    let channels =
        |mask: u32| ((under & mask) * (256 - weight) + (over & mask) * weight) >> 8 & mask;
    channels(0xFF_00FF) | channels(0x00_FF00)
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
        for y in visible.y..visible.bottom() {
            let start = (y - self.area.y) * self.area.width + visible.x - self.area.x;
            paint(
                Point { x: visible.x, y },
                &mut self.pixels[start as usize..][..visible.width as usize],
            );
        }
    }

    pub fn fill(&mut self, place: Rect, colour: Colour) {
        self.rows(place, |_, row| {
            // In blocks, which become wide stores; under emulation each store has a price.
            let (blocks, rest) = row.as_chunks_mut::<16>();
            let pair = u64::from(colour) << 32 | u64::from(colour);
            blocks.iter_mut().for_each(|block| *block = zerocopy::transmute!([pair; 8]));
            rest.fill(colour);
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
