//! Passing notices, stacked at the bottom right.

use alloc::{collections::VecDeque, string::String};
use core::time::Duration;

use crate::{
    draw::{Canvas, LINE, REGULAR, Radii},
    geometry::{Point, Rect, rect},
    theme,
};

const LIFETIME: Duration = Duration::from_secs(4);
const MAX_NOTICES: usize = 4;
const MAX_LINES: usize = 3;
const WIDTH: i32 = 320;
const PADDING: Point = Point { x: 20, y: 11 };
const GAP: i32 = 10;

struct Notice {
    text: String,
    lines: i32,
    ends: Duration,
}

pub struct Notices {
    /// Newest first, which is lowest.
    shown: VecDeque<Notice>,
    /// The bottom right corner of the space that they have.
    corner: Point,
}

impl Notices {
    pub fn new(corner: Point) -> Self {
        Self { shown: VecDeque::new(), corner }
    }

    pub fn add(&mut self, text: String, now: Duration) {
        self.shown.retain(|notice| notice.text != text);
        self.shown.truncate(MAX_NOTICES - 1);
        let lines =
            REGULAR.wrap(&text, WIDTH - 2 * PADDING.x).take(MAX_LINES).count().max(1) as i32;
        self.shown.push_front(Notice { text, lines, ends: now + LIFETIME });
    }

    /// Drops the oldest if its time is up, and says whether it was.
    pub fn expire(&mut self, now: Duration) -> bool {
        self.shown.back().is_some_and(|notice| notice.ends <= now)
            && self.shown.pop_back().is_some()
    }

    pub fn index_at(&self, at: Point) -> Option<usize> {
        self.places().position(|(_, place)| place.contains(at))
    }

    pub fn dismiss(&mut self, index: usize) {
        self.shown.remove(index);
    }

    /// Each text and its place.
    pub fn places(&self) -> impl Iterator<Item = (&str, Rect)> {
        self.shown.iter().scan(self.corner.y, |bottom, notice| {
            let height = notice.lines * LINE + 2 * PADDING.y;
            *bottom -= GAP + height;
            Some((notice.text.as_str(), rect(self.corner.x - GAP - WIDTH, *bottom, WIDTH, height)))
        })
    }

    /// Every pixel that any stack of notices can affect.
    pub fn reach(&self) -> Rect {
        let height = MAX_NOTICES as i32 * (GAP + MAX_LINES as i32 * LINE + 2 * PADDING.y);
        rect(self.corner.x - GAP - WIDTH, self.corner.y - height, WIDTH, height)
    }

    pub fn paint(&self, canvas: &mut Canvas<'_>) {
        let clip = canvas.clip();
        for (text, place) in self.places().filter(|(_, place)| place.overlaps(clip)) {
            canvas.fill_rounded(place, Radii::all(8), theme::PANEL);
            canvas.fill_rounded(
                rect(place.x + 8, place.y + PADDING.y, 3, place.height - 2 * PADDING.y),
                Radii::all(1),
                theme::PANEL_ACCENT,
            );
            canvas.paragraph(place.inset(PADDING.x, PADDING.y), text, &REGULAR, theme::PANEL_TEXT);
        }
    }
}
