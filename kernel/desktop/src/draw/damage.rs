//! The parts of the screen that are out of date.

use alloc::vec::Vec;

use crate::geometry::Rect;

/// Past this many separate parts, one that covers them all is cheaper.
const MAX_PARTS: usize = 16;

/// Rectangles that do not overlap.
#[derive(Debug, Default)]
pub struct Damage(Vec<Rect>);

impl Damage {
    pub fn add(&mut self, mut place: Rect) {
        if place.is_empty() {
            return;
        }
        while let Some(index) =
            self.0.iter().position(|part| part.overlaps(place) || self.0.len() >= MAX_PARTS)
        {
            place = place.union(self.0.swap_remove(index));
        }
        self.0.push(place);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn pop(&mut self) -> Option<Rect> {
        self.0.pop()
    }
}
