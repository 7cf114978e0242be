//! Rounded boxes and shadows.

use super::{Canvas, Colour, mix};
use crate::geometry::{Point, Rect, rect};

const MAX_RADIUS: usize = 8;

/// How much of each pixel of a top left corner is covered, by radius, row and column.
static CORNERS: [[[u8; MAX_RADIUS]; MAX_RADIUS]; MAX_RADIUS + 1] = {
    let mut table = [[[0; MAX_RADIUS]; MAX_RADIUS]; MAX_RADIUS + 1];
    let mut index = 0;
    while index < (MAX_RADIUS + 1) * MAX_RADIUS * MAX_RADIUS {
        let (radius, y, x) = (
            index / (MAX_RADIUS * MAX_RADIUS),
            index / MAX_RADIUS % MAX_RADIUS,
            index % MAX_RADIUS,
        );
        // From the pixel's middle to the circle's, in 256ths of a pixel.
        let (dx, dy) =
            ((radius * 256).abs_diff(x * 256 + 128), (radius * 256).abs_diff(y * 256 + 128));
        let inside = (radius * 256 + 128).saturating_sub((dx * dx + dy * dy).isqrt());
        table[radius][y][x] = if inside > 255 { 255 } else { inside as u8 };
        index += 1;
    }
    table
};

/// The radii of a box's top and bottom corners.
#[derive(Clone, Copy)]
pub struct Radii {
    pub top: i32,
    pub bottom: i32,
}

impl Radii {
    pub const fn all(radius: i32) -> Self {
        Self { top: radius, bottom: radius }
    }
}

impl Canvas<'_> {
    /// Fills `place`, with the top corners rounded to one radius and the bottom ones to another.
    pub fn fill_rounded(&mut self, place: Rect, radii: Radii, colour: Colour) {
        if !place.overlaps(self.clip()) {
            return;
        }
        let [top, bottom] = [radii.top, radii.bottom].map(|radius| {
            radius.min(place.width / 2).min(place.height / 2).clamp(0, MAX_RADIUS as i32)
        });
        self.fill(rect(place.x, place.y + top, place.width, place.height - top - bottom), colour);
        for (radius, y) in [(top, place.y), (bottom, place.bottom() - bottom)] {
            self.fill(rect(place.x + radius, y, place.width - 2 * radius, radius), colour);
            let cover = |at: Point| {
                let (column, row) = (
                    (at.x - place.x).min(place.right() - 1 - at.x),
                    (at.y - place.y).min(place.bottom() - 1 - at.y),
                );
                CORNERS[radius as usize][row as usize][column as usize]
            };
            self.shade(rect(place.x, y, radius, radius), colour, cover);
            self.shade(rect(place.right() - radius, y, radius, radius), colour, cover);
        }
    }

    /// A rounded box with a border.
    pub fn panel(
        &mut self,
        place: Rect,
        radius: i32,
        face: Colour,
        (border, thickness): (Colour, i32),
    ) {
        if !place.inset(thickness + radius, thickness).covers(self.clip()) {
            // The face hides all of the border's box but a rim.

            let face = place.inset(thickness, thickness + radius);
            for side in if face.is_empty() {
                [place, Rect::default(), Rect::default(), Rect::default()]
            } else {
                place.around(face)
            } {
                self.clipped(side).fill_rounded(place, Radii::all(radius), border);
            }
        }
        self.fill_rounded(place.inset(thickness, thickness), Radii::all(radius - thickness), face);
    }

    /// How far a shadow reaches from its box.
    pub const SHADOW: i32 = 14;

    /// A soft shadow around `place`, which the caller then paints over but for rounded corners.
    pub fn shadow(&mut self, place: Rect, strength: i32) {
        const DROP: i32 = 3;
        const CORE: i32 = 6;
        const BLUR: i32 = Canvas::SHADOW - DROP + CORE;
        /// A smoothstep, from 256 in the core to 0 at the shadow's edge.
        static FADE: [i32; BLUR as usize + 1] = {
            let (mut table, mut distance) = ([0; _], 0);
            while distance < BLUR {
                let near = (BLUR - distance) * 256 / BLUR;
                table[distance as usize] = near * near / 256 * (768 - 2 * near) / 256;
                distance += 1;
            }
            table
        };
        let fade = |at: i32, start: i32, end: i32| {
            FADE[(start + CORE - at).max(at + 1 + CORE - end).clamp(0, BLUR) as usize]
        };
        let sides = place
            .inset(DROP - Self::SHADOW, DROP - Self::SHADOW)
            .moved(Point { x: 0, y: DROP })
            .around(place);
        let side = MAX_RADIUS as i32;
        let corners = [place.y, place.bottom() - side]
            .map(|y| [place.x, place.right() - side].map(|x| rect(x, y, side, side)));
        for &side in sides.iter().chain(corners.as_flattened()) {
            self.rows(side, |start, row| {
                let depth = fade(start.y - DROP, place.y, place.bottom()) * strength;
                for (x, pixel) in (start.x..).zip(row) {
                    *pixel =
                        mix(*pixel, 0, ((fade(x, place.x, place.right()) * depth) >> 16) as u8);
                }
            });
        }
    }
}
