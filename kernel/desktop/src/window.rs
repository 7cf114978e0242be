//! A window's frame: its title bar, its buttons and its edges.

use alloc::{boxed::Box, string::String};

use crate::{
    client::{Client, Look},
    draw::{Align, BOLD, Canvas, Icon},
    geometry::{Rect, rect},
    theme,
};

pub const TITLE_HEIGHT: i32 = 32;
const RADIUS: i32 = 8;

/// Names a window for as long as the desktop lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WindowId(pub(crate) u64);

/// An open window.
pub struct Window {
    pub(crate) id: WindowId,
    pub(crate) title: String,
    pub(crate) area: Rect,
    pub(crate) client: Box<dyn Client>,
}

impl Window {
    /// Its title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Its client area on the screen.
    pub fn area(&self) -> Rect {
        self.area
    }

    /// The client area with the title bar and the border.
    pub fn frame(&self) -> Rect {
        rect(
            self.area.x - 1,
            self.area.y - TITLE_HEIGHT - 1,
            self.area.width + 2,
            self.area.height + TITLE_HEIGHT + 2,
        )
    }

    /// Every pixel that it affects.
    pub(crate) fn reach(&self) -> Rect {
        self.frame().inset(-Canvas::SHADOW, -Canvas::SHADOW)
    }

    pub(crate) fn paint(&self, canvas: &mut Canvas<'_>, look: Look) {
        let bar = rect(self.area.x, self.area.y - TITLE_HEIGHT, self.area.width, TITLE_HEIGHT);
        canvas.shadow(self.frame(), 90);
        canvas.fill_rounded(self.frame(), [RADIUS, 0], theme::WINDOW_EDGE);
        canvas.fill_rounded(
            bar,
            [RADIUS - 1, 0],
            if look.focused { theme::TITLE_BAR } else { theme::TITLE_BAR_IDLE },
        );
        canvas.label(
            bar.inset(12, 0),
            &self.title,
            &BOLD,
            if look.focused { theme::TEXT } else { theme::TEXT_FAINT },
            Align::Left,
        );
        canvas.icon_in(rect(bar.right() - 32, bar.y, 32, 32), Icon::CLOSE, theme::DANGER);
        self.client.paint(&mut canvas.inside(self.area), look);
    }
}
