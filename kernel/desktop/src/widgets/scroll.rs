//! Scrolling by whole rows, with a thin bar.

use core::ops::Range;

use crate::{
    draw::{Canvas, Radii},
    geometry::{Point, Rect, rect},
    input::Input,
    theme,
};

/// The width of the strip that the bar runs in.
pub const GUTTER: i32 = 12;
const SHORTEST_THUMB: i32 = 20;
const ROWS_A_NOTCH: isize = 3;

pub struct Scroll {
    /// The first row on show.
    pub top: usize,
    /// How many whole rows fit.
    pub page: usize,
    track: Rect,
    dragging: bool,
}

impl Scroll {
    /// For the field at `place`, in which `page` rows fit.
    pub fn new(place: Rect, page: i32) -> Self {
        Self {
            top: 0,
            page: page.max(1) as usize,
            track: rect(place.right() - GUTTER, place.y + 4, GUTTER, place.height - 8),
            dragging: false,
        }
    }

    /// The rows that are at least partly on show, of `total`.
    pub fn rows(&self, total: usize) -> Range<usize> {
        self.top..total.min(self.top + self.page + 1)
    }

    pub fn reveal(&mut self, row: usize, total: usize) {
        self.move_to(self.top.clamp((row + 1).saturating_sub(self.page), row), total);
    }

    fn move_to(&mut self, top: usize, total: usize) {
        self.top = top.min(total.saturating_sub(self.page));
    }

    fn thumb(&self, total: usize) -> Option<Rect> {
        let hidden = total.checked_sub(self.page).filter(|&hidden| hidden > 0)? as i64;
        let height = ((i64::from(self.track.height) * self.page as i64 / total as i64) as i32)
            .max(SHORTEST_THUMB)
            .min(self.track.height);
        let offset = i64::from(self.track.height - height) * self.top as i64 / hidden;
        Some(rect(self.track.x + 2, self.track.y + offset as i32, 6, height))
    }

    /// Takes the wheel and presses on the bar, and says whether `input` was one of those.
    pub fn input(&mut self, input: Input, total: usize) -> bool {
        let Some(thumb) = self.thumb(total) else { return false };
        let drag = |scroll: &mut Self, at: Point| {
            let travel = i64::from(scroll.track.height - thumb.height).max(1);
            let along = i64::from(at.y - scroll.track.y - thumb.height / 2).max(0);
            scroll.move_to(
                ((along * (total - scroll.page) as i64 + travel / 2) / travel) as usize,
                total,
            );
            scroll.dragging = true;
        };
        match input {
            Input::Wheel(_, notches) => {
                self.move_to(self.top.saturating_add_signed(notches as isize * ROWS_A_NOTCH), total)
            }
            Input::Press(at) if self.track.contains(at) => drag(self, at),
            Input::Move(at) if self.dragging => drag(self, at),
            Input::Release(_) if self.dragging => self.dragging = false,
            _ => return false,
        }
        true
    }

    pub fn paint(&self, canvas: &mut Canvas<'_>, total: usize) {
        if let Some(thumb) = self.thumb(total) {
            canvas.fill_rounded(thumb, Radii::all(3), theme::SCROLL_THUMB);
        }
    }
}
