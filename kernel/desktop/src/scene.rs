//! Finds things on the screen by their text, for tests.

use alloc::string::String;

use crate::{Desktop, geometry::Point};

impl Desktop {
    /// The top left of the front window's client area.
    pub fn front_origin(&self) -> Point {
        self.windows.last().map_or(Point::default(), |window| window.area.origin())
    }

    /// Whether a window shows `text`.
    pub fn shows(&self, text: &str) -> bool {
        let mut found = false;
        self.windows()
            .for_each(|window| window.client.show(&mut |shown| found |= shown.text.contains(text)));
        found
    }

    /// Where to click the topmost button that shows `text`.
    pub fn target(&self, text: &str) -> Option<Point> {
        let mut found = None;
        for window in self.windows() {
            window.client.show(&mut |shown| {
                if shown.clickable && shown.text == text {
                    found = Some(shown.place.centre() + window.area.origin());
                }
            });
        }
        found
    }

    /// The screen in words.
    pub fn describe(&self) -> String {
        self.windows().flat_map(|window| [window.title(), "\n"]).collect()
    }
}
