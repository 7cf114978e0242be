//! The bar along the bottom: the start button, a button for each window, and the clock.

use alloc::{format, vec::Vec};

use crate::{
    draw::{Align, BOLD, Canvas, Icon, REGULAR, Radii},
    geometry::{Point, Rect, rect},
    theme,
    window::{State, Window, WindowId},
};

const HEIGHT: i32 = 40;
const GAP: i32 = 6;
const WIDEST_BUTTON: i32 = 160;
const CLOCK_WIDTH: i32 = 64;

/// A button of the taskbar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Button {
    Start,
    Window(WindowId),
}

pub struct Taskbar {
    pub place: Rect,
    /// The hour and the minute.
    pub time: [u8; 2],
}

impl Taskbar {
    pub const START: &str = "Start";

    pub fn new(screen: Point) -> Self {
        Self { place: rect(0, screen.y - HEIGHT, screen.x, HEIGHT), time: [0; 2] }
    }

    pub fn start(&self) -> Rect {
        rect(GAP, self.place.y + GAP, 72, HEIGHT - 2 * GAP)
    }

    /// The windows that have a button, oldest first. A hidden window has one whatever its flag
    /// says, or it could never come back.
    pub fn buttons<'a>(
        &self,
        windows: &'a [Window],
    ) -> impl Iterator<Item = (&'a Window, Rect)> + use<'a> {
        let mut listed: Vec<&Window> =
            windows.iter().filter(|window| window.flags.taskbar || !window.is_shown()).collect();
        listed.sort_by_key(|window| window.id.0);
        let start = self.start();
        let left = start.right() + 2 * GAP;
        let pitch = ((self.place.width - left - CLOCK_WIDTH) / (listed.len() as i32).max(1))
            .min(WIDEST_BUTTON);
        listed.into_iter().zip(0..).map(move |(window, index)| {
            (window, rect(left + index * pitch, start.y, pitch - GAP.min(pitch / 4), start.height))
        })
    }

    pub fn button_at(&self, at: Point, windows: &[Window]) -> Option<Button> {
        let window = || {
            self.buttons(windows)
                .find(|(_, place)| place.contains(at))
                .map(|(window, _)| Button::Window(window.id))
        };
        if self.start().contains(at) { Some(Button::Start) } else { window() }
    }

    pub fn paint(
        &self,
        canvas: &mut Canvas<'_>,
        windows: &[Window],
        focused: Option<WindowId>,
        hovered: Option<Button>,
    ) {
        if !self.place.overlaps(canvas.clip()) {
            return;
        }
        canvas.fill(self.place, theme::PANEL);
        canvas.fill_rounded(
            self.start(),
            Radii::all(6),
            if hovered == Some(Button::Start) { theme::ACCENT_LIT } else { theme::ACCENT },
        );
        canvas.label(self.start(), Self::START, &BOLD, theme::WHITE, Align::Centre);

        for (window, place) in self.buttons(windows) {
            let is_focused = focused == Some(window.id);
            canvas.fill_rounded(
                place,
                Radii::all(6),
                if is_focused || hovered == Some(Button::Window(window.id)) {
                    theme::PANEL_ACTIVE
                } else {
                    theme::PANEL_RAISED
                },
            );
            if is_focused {
                canvas.fill(
                    rect(place.x + 6, place.bottom() - 2, place.width - 12, 2),
                    theme::PANEL_ACCENT,
                );
            }
            let (mut text, ink) = (
                place.inset(10.min(place.width / 8), 0),
                if window.is_shown() { theme::PANEL_TEXT } else { theme::PANEL_TEXT_FAINT },
            );
            let canvas = &mut canvas.clipped(place);
            if window.state == State::Tombstoned {
                canvas.icon_in(Rect { width: 10, ..text }, Icon::TOMBSTONE, ink);
                text = rect(text.x + 16, text.y, text.width - 16, text.height);
            }
            canvas.label(text, &window.title, &REGULAR, ink, Align::Left);
        }
        let [hour, minute] = self.time;
        canvas.label(
            rect(self.place.right() - CLOCK_WIDTH, self.place.y, CLOCK_WIDTH, HEIGHT),
            &format!("{hour:02}:{minute:02}"),
            &REGULAR,
            theme::PANEL_TEXT,
            Align::Centre,
        );
    }
}
