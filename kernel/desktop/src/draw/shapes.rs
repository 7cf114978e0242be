//! Rounded boxes and shadows.

use super::{Canvas, Colour};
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

impl Canvas<'_> {
    /// Fills `place`, with the top corners rounded to one radius and the bottom ones to another.
    pub fn fill_rounded(&mut self, place: Rect, [top, bottom]: [i32; 2], colour: Colour) {
        if !place.overlaps(self.clip()) {
            return;
        }
        let [top, bottom] = [top, bottom].map(|radius| {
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
            let rim = thickness + radius;
            let Rect { x, y, width, height } = place;
            if width > 2 * rim && height > 2 * rim {
                for side in [
                    rect(x, y, width, rim),
                    rect(x, y + height - rim, width, rim),
                    rect(x, y + rim, thickness, height - 2 * rim),
                    rect(x + width - thickness, y + rim, thickness, height - 2 * rim),
                ] {
                    self.clipped(side).fill_rounded(place, [radius; 2], border);
                }
            } else {
                self.fill_rounded(place, [radius; 2], border);
            }
        }
        self.fill_rounded(place.inset(thickness, thickness), [radius - thickness; 2], face);
    }

    /// How far a shadow reaches from its box.
    pub const SHADOW: i32 = 14;

    /// A soft shadow around `place`, which the caller then paints over but for rounded corners.
    pub fn shadow(&mut self, place: Rect, strength: i32) {
        const DROP: i32 = 3;
        const CORE: i32 = 6;
        const BLUR: i32 = Canvas::SHADOW - DROP + CORE;
        let hidden = place.inset(0, MAX_RADIUS as i32);
        if hidden.covers(self.clip()) {
            return;
        }
        // Across one axis, a smoothstep from 256 in the core to 0 at the shadow's edge.
        let fade = |at: i32, start: i32, end: i32| {
            let near =
                (BLUR - (start + CORE - at).max(at + 1 + CORE - end).clamp(0, BLUR)) * 256 / BLUR;
            near * near / 256 * (768 - 2 * near) / 256
        };
        let alpha = |at: Point| {
            ((fade(at.x, place.x, place.right())
                * fade(at.y - DROP, place.y, place.bottom())
                * strength)
                >> 16) as u8
        };
        let all = place.inset(-Self::SHADOW, -Self::SHADOW);
        for side in [
            rect(all.x, all.y, all.width, hidden.y - all.y),
            rect(all.x, hidden.bottom(), all.width, all.bottom() - hidden.bottom()),
            rect(all.x, hidden.y, Self::SHADOW, hidden.height),
            rect(place.right(), hidden.y, Self::SHADOW, hidden.height),
        ] {
            self.shade(side, 0, alpha);
        }
    }
}
