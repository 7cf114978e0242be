//! A window's frame: its title bar, its buttons and its edges.

use alloc::{boxed::Box, string::String};

use gxm_core::{script::Flags, text::printable};

use crate::{
    client::{Client, Look},
    draw::{Align, BOLD, Canvas, Icon, Radii},
    geometry::{Point, Rect, point, rect},
    theme,
};

pub(crate) const TITLE_HEIGHT: i32 = 32;
const RADIUS: i32 = 8;
const CONTROL_WIDTH: i32 = 26;
/// How far outside the frame an edge can be grabbed.
const EDGE: i32 = 6;
/// The side of the corner, inside the frame, that resizes.
const GRIP: i32 = 10;
/// Characters of a title that are kept.
const MAX_TITLE_LENGTH: usize = 256;

/// Names a window for as long as the desktop lives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WindowId(pub(crate) u64);

/// A button of the title bar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    Close,
    Maximize,
    Minimize,
    Tombstone,
}

impl Control {
    pub fn name(self) -> &'static str {
        ["Close", "Maximize", "Minimize", "Tombstone"][self as usize]
    }

    fn icon(self) -> Icon {
        [Icon::CLOSE, Icon::MAXIMIZE, Icon::MINIMIZE, Icon::TOMBSTONE][self as usize]
    }
}

/// A part of a window that the pointer can be on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Client,
    Title,
    Control(Control),
    /// Along each axis, -1 for the left or top edge, 1 for the other, 0 for neither.
    Edge(Point),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Shown,
    Minimized,
    /// Hidden, and its program is frozen.
    Tombstoned,
}

/// An open window.
pub struct Window {
    pub(crate) id: WindowId,
    pub(crate) title: String,
    pub(crate) area: Rect,
    pub(crate) flags: Flags,
    pub(crate) closable: bool,
    /// It has asked to be closed, and what else it asked for is being done first.
    pub(crate) is_closing: bool,
    pub(crate) state: State,
    /// While it is maximized, the area to go back to.
    pub(crate) restored: Option<Rect>,
    /// For a dialog, the window that gets its answer.
    pub(crate) owner: Option<WindowId>,
    pub(crate) client: Box<dyn Client>,
}

impl Window {
    pub(crate) fn new(title: &str, size: Point, flags: Flags, mut client: Box<dyn Client>) -> Self {
        client.resize(size);
        let title = printable(&title.chars().take(MAX_TITLE_LENGTH).collect::<String>()).into();
        Self {
            id: WindowId::default(),
            title,
            area: Rect::sized(size),
            flags,
            closable: true,
            is_closing: false,
            state: State::Shown,
            restored: None,
            owner: None,
            client,
        }
    }

    /// Its title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Its client area on the screen.
    pub fn area(&self) -> Rect {
        self.area
    }

    /// `minimized`, `tombstoned` or `maximized`, if it is one of those.
    pub fn condition(&self) -> Option<&'static str> {
        match self.state {
            State::Minimized => Some("minimized"),
            State::Tombstoned => Some("tombstoned"),
            State::Shown => self.restored.map(|_| "maximized"),
        }
    }

    pub(crate) fn is_shown(&self) -> bool {
        self.state == State::Shown
    }

    /// The client area with the title bar and the border.
    pub(crate) fn frame(&self) -> Rect {
        self.area.union(self.title_bar()).inset(-1, -1)
    }

    fn title_bar(&self) -> Rect {
        rect(self.area.x, self.area.y - TITLE_HEIGHT, self.area.width, TITLE_HEIGHT)
    }

    /// The pixels of its title, from the tops of the capitals to the descenders.
    pub(crate) fn title_text(&self) -> Rect {
        let bar = self.title_bar();
        let room = self.controls().last().map_or(bar.right(), |(_, place)| place.x) - bar.x - 12;
        rect(bar.x + 12, bar.y + 10, BOLD.width(&self.title, room).min(room), 13)
    }

    /// Every pixel that it affects.
    pub(crate) fn reach(&self) -> Rect {
        self.frame().inset(-Canvas::SHADOW, -Canvas::SHADOW)
    }

    pub(crate) fn can_resize(&self) -> bool {
        self.flags.resizable && self.restored.is_none()
    }

    /// The buttons that its flags allow, from the right, with their places.
    pub(crate) fn controls(&self) -> impl Iterator<Item = (Control, Rect)> {
        let Flags { maximize, minimize, tombstone, .. } = self.flags;
        let allowed = [
            (Control::Close, self.closable),
            (Control::Maximize, maximize),
            (Control::Minimize, minimize),
            (Control::Tombstone, tombstone),
        ];
        let bar = self.title_bar();
        let places = (1..).map(move |count| {
            rect(
                bar.right() - 4 - count * CONTROL_WIDTH,
                bar.y + 4,
                CONTROL_WIDTH,
                TITLE_HEIGHT - 8,
            )
        });
        allowed.into_iter().filter_map(|(control, allowed)| allowed.then_some(control)).zip(places)
    }

    pub(crate) fn part_at(&self, at: Point) -> Option<Part> {
        let frame = self.frame();
        if self.can_resize() && frame.inset(-EDGE, -EDGE).contains(at) {
            let side = |at: i32, start: i32, end: i32| {
                i32::from(at >= end - GRIP) - i32::from(at < start + GRIP)
            };
            let edge =
                point(side(at.x, frame.x, frame.right()), side(at.y, frame.y, frame.bottom()));
            if !frame.inset(1, 1).contains(at) || edge == point(1, 1) {
                return Some(Part::Edge(edge));
            }
        }
        let control = self
            .controls()
            .find(|(_, place)| place.contains(at))
            .map(|(control, _)| Part::Control(control));
        frame.contains(at).then(|| {
            control.unwrap_or(if self.area.contains(at) { Part::Client } else { Part::Title })
        })
    }

    pub(crate) fn paint(&self, canvas: &mut Canvas<'_>, look: Look, hovered: Option<Control>) {
        if !self.area.covers(canvas.clip()) {
            self.paint_frame(canvas, look.focused, hovered);
        }
        if self.area.overlaps(canvas.clip()) {
            self.client.paint(&mut canvas.inside(self.area), look);
            if self.can_resize() {
                canvas.icon(
                    point(self.area.right() - 9, self.area.bottom() - 9),
                    Icon::GRIP,
                    theme::WINDOW_EDGE,
                );
            }
        }
    }

    fn paint_frame(&self, canvas: &mut Canvas<'_>, focused: bool, hovered: Option<Control>) {
        let (frame, bar) = (self.frame(), self.title_bar());
        canvas.shadow(frame, if focused { 110 } else { 55 });
        canvas.outline(self.area.inset(-1, -1), theme::WINDOW_EDGE);
        if !bar.inset(-1, -1).overlaps(canvas.clip()) {
            return;
        }
        let (face, ink) = if focused {
            (theme::TITLE_BAR, theme::TEXT)
        } else {
            (theme::TITLE_BAR_IDLE, theme::TEXT_FAINT)
        };
        canvas.fill_rounded(
            rect(frame.x, frame.y, frame.width, TITLE_HEIGHT),
            Radii { top: RADIUS, bottom: 0 },
            theme::WINDOW_EDGE,
        );
        canvas.fill_rounded(bar, Radii { top: RADIUS - 1, bottom: 0 }, face);
        canvas.fill(rect(bar.x, bar.bottom() - 1, bar.width, 1), theme::BORDER);

        let mut title_end = bar.right();
        for (control, place) in self.controls() {
            let alarming = hovered == Some(control) && control == Control::Close;
            if hovered == Some(control) {
                canvas.fill_rounded(
                    place,
                    Radii::all(5),
                    if alarming { theme::DANGER } else { theme::PRESSED },
                );
            }
            canvas.icon_in(place, control.icon(), if alarming { theme::WHITE } else { ink });
            title_end = place.x;
        }
        canvas.label(
            rect(bar.x + 12, bar.y - 1, title_end - bar.x - 12, bar.height),
            &self.title,
            &BOLD,
            ink,
            Align::Left,
        );
    }
}
