//! Where a new window goes.

use alloc::vec::Vec;
use core::iter;

use super::{CONSOLE, Desktop};
use crate::{
    geometry::{Point, Rect, point, rect},
    window::{TITLE_HEIGHT, Window},
};

/// How far a window is moved from one that it would hide.
const CASCADE: Point = point(24, 24);
/// The space that is left around a window that is put in free space.
const GAP: i32 = 16;

impl Desktop {
    /// The client area for a new window of this size. It goes in the middle of the screen, unless it
    /// would there cover the title of a window other than the console.
    pub(super) fn area_for(&self, size: Point) -> Rect {
        let middle: Rect = self.middle_area(size);
        let titles: Vec<Rect> = self.visible_titles();
        let keeps_titles = |area: &Rect| !titles.iter().any(|title| frame(*area).overlaps(*title));
        if keeps_titles(&middle) {
            return middle;
        }
        let cascade = || {
            let steps = iter::successors(Some(middle), |area| Some(area.moved(CASCADE)));
            steps.take_while(|area| self.work_area().covers(*area)).find(keeps_titles)
        };
        // A window that is too large for any of that goes down until the titles show.
        let below_titles = || {
            let bottom: i32 = titles.iter().map(|title| title.bottom()).max()?;
            let area = Rect { y: bottom + TITLE_HEIGHT + 1, ..middle };
            (area.y < self.work_area().centre().y).then_some(area)
        };
        self.free_area(middle, |_| true)
            .or_else(|| self.free_area(middle, |window| window.id != CONSOLE))
            .or_else(cascade)
            .or_else(|| self.area_clear_of(&titles, middle))
            .or_else(below_titles)
            .unwrap_or(middle)
    }

    /// The middle of the screen, or just past the windows that have exactly that area.
    fn middle_area(&self, size: Point) -> Rect {
        let middle: Point = self.work_area().centre();
        let mut area: Rect = rect(
            (middle.x - size.x / 2).max(1),
            (middle.y - (size.y - TITLE_HEIGHT) / 2).max(TITLE_HEIGHT + 1),
            size.x,
            size.y,
        );
        while self.windows.iter().any(|other| other.area == area)
            && self.work_area().covers(area.moved(CASCADE))
        {
            area = area.moved(CASCADE);
        }
        area
    }

    fn visible_titles(&self) -> Vec<Rect> {
        let shown: Vec<&Window> = self.windows.iter().filter(|window| window.is_shown()).collect();
        let title_of = |(index, window): (usize, &&Window)| {
            let title: Rect = window.title_text();
            let is_hidden = shown[index + 1..].iter().any(|above| above.frame().covers(title));
            (window.id != CONSOLE && !window.is_closing && !is_hidden).then_some(title)
        };
        shown.iter().enumerate().filter_map(title_of).collect()
    }

    /// The area nearest to `wanted` that is on the screen, and clear of the windows that `counts`.
    pub(super) fn free_area(&self, wanted: Rect, counts: fn(&Window) -> bool) -> Option<Rect> {
        let windows = self.windows.iter().filter(|window| window.is_shown() && counts(window));
        let taken: Vec<Rect> = windows.map(Window::frame).chain(self.icons.place()).collect();
        self.area_clear_of(&taken, wanted)
    }

    fn area_clear_of(&self, taken: &[Rect], wanted: Rect) -> Option<Rect> {
        // The nearest free area is in line with the wanted one, or beside something.
        let beside = |other: &Rect| {
            let before = other.origin() - wanted.size() - point(GAP, GAP);
            [before, point(other.right() + GAP, other.bottom() + GAP + TITLE_HEIGHT)]
        };
        let points: Vec<Point> = taken.iter().flat_map(beside).chain([wanted.origin()]).collect();
        let areas = points
            .iter()
            .flat_map(|across| points.iter().map(|down| Rect { x: across.x, y: down.y, ..wanted }));
        areas
            .filter(|area| self.work_area().covers(frame(*area)))
            .filter(|area| !taken.iter().any(|other| other.overlaps(frame(*area))))
            .min_by_key(|area| (area.x - wanted.x).pow(2) + (area.y - wanted.y).pow(2))
    }
}

/// The frame of a window with this client area.
fn frame(area: Rect) -> Rect {
    Rect { y: area.y - TITLE_HEIGHT, height: area.height + TITLE_HEIGHT, ..area }.inset(-1, -1)
}
