//! Finds things on the screen by their text, for tests.

use alloc::{format, string::String, vec::Vec};

use super::{Desktop, pointer::Target};
use crate::{
    client::Shown,
    geometry::{Point, Rect, point},
    taskbar::{Button, Taskbar},
    window::{Part, Window},
};

/// At most how many texts of a window [`Desktop::describe`] gives, and characters of each.
const DESCRIBED: (usize, usize) = (30, 60);

impl Desktop {
    /// The top left of the front window's client area.
    pub fn front_origin(&self) -> Point {
        self.focused().map_or(Point::default(), |window| window.area.origin())
    }

    /// Whether a window, menu or notice shows `text`.
    pub fn shows(&self, text: &str) -> bool {
        let mut found =
            self.windows.iter().any(|window| window.is_shown() && window.title.contains(text));
        self.visit(&mut |shown, _| found = found || shown.text.contains(text));
        found
    }

    /// Where to click the topmost button, item or dropdown that shows `text`. One that shows just
    /// that is preferred, and the taskbar comes last. Title bar buttons go by `[close]` and so on.
    pub fn target(&self, text: &str) -> Option<Point> {
        let (mut exact, mut partial) = (None, None);
        let mut consider = |shown: Shown<'_>, owner: Target| {
            if shown.clickable
                && shown.text.contains(text)
                && let Some(at) = self.uncovered_point(shown.place, owner)
            {
                *if shown.text == text { &mut exact } else { &mut partial } = Some(at);
            }
        };
        let button = |text: &'static str, place: Rect| Shown { text, place, clickable: true };
        consider(button(Taskbar::START, self.taskbar.start()), Target::Taskbar(Button::Start));
        for (window, place) in self.taskbar.buttons(&self.windows) {
            consider(
                Shown { text: &window.title, place, clickable: true },
                Target::Taskbar(Button::Window(window.id)),
            );
        }
        self.visit(&mut consider);

        let name =
            text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or_default();
        let control = self.focused().and_then(|window| {
            window.controls().find(|(control, _)| control.name().eq_ignore_ascii_case(name))
        });
        exact.or(control.map(|(_, place)| place.centre())).or(partial)
    }

    /// A point of `place` at which a click reaches `owner`.
    fn uncovered_point(&self, place: Rect, owner: Target) -> Option<Point> {
        let place = place.intersect(Rect::sized(self.size));
        let inner = place.inset(place.width.min(8) / 4, place.height.min(8) / 4);
        let corners = [inner.y, inner.bottom() - 1]
            .map(|y| [inner.x, inner.right() - 1].map(|x| point(x, y)));
        [place.centre()]
            .into_iter()
            .chain(corners.into_iter().flatten())
            .find(|&at| !place.is_empty() && self.target_at(at) == owner)
    }

    /// Visits all text but the taskbar's and the titles, back to front, at its place on the screen.
    fn visit(&self, visit: &mut dyn FnMut(Shown<'_>, Target)) {
        self.icons.show(&mut |shown, index| visit(shown, Target::Icon(index)));
        for window in self.windows.iter().filter(|window| window.is_shown()) {
            show(window, &mut |shown| visit(shown, Target::Window(window.id, Part::Client)));
        }
        for (text, place) in self.notices.places() {
            visit(Shown { text, place, clickable: false }, Target::Nothing);
        }
        if let Some(menu) = &self.menu {
            menu.list.show(&mut |shown| visit(shown, Target::Menu));
        }
    }

    /// The screen in words: a line for each window but the console, front first.
    pub fn describe(&self) -> String {
        let quote = |shown: Shown<'_>| {
            format!("{:?}", shown.text.chars().take(DESCRIBED.1).collect::<String>())
        };
        let mut lines: Vec<String> = Vec::new();
        if let Some(menu) = &self.menu {
            menu.list.show(&mut |shown| lines.push(format!("menu item: {}\n", quote(shown))));
        }
        lines.extend(self.notices.places().map(|(text, _)| format!("notice: {text:?}\n")));
        for window in self.windows.iter().rev().filter(|window| window.id != super::CONSOLE) {
            let mut texts: Vec<String> = Vec::new();
            show(window, &mut |shown| {
                texts.extend((texts.len() < DESCRIBED.0).then(|| quote(shown)))
            });
            lines.push(format!(
                "{} window {:?}: {}\n",
                window.condition().unwrap_or("open"),
                window.title,
                texts.join(" ")
            ));
        }
        lines.concat()
    }
}

/// Visits a window's text that is not clipped away, at its place on the screen.
fn show(window: &Window, visit: &mut dyn FnMut(Shown<'_>)) {
    window.client.show(&mut |shown| {
        let place = shown.place.moved(window.area.origin()).intersect(window.area);
        if !place.is_empty() {
            visit(Shown { place, ..shown });
        }
    });
}
