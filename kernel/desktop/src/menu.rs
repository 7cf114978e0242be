//! A list that floats above the windows until something is chosen: a dropdown's items, the start
//! menu, or a window's own.

use alloc::{rc::Rc, string::String, vec::Vec};

use gx_fs::Path;

use crate::{
    draw::Canvas,
    geometry::{Rect, rect},
    theme,
    widgets::List,
    window::{Control, WindowId},
};

const MAX_ROWS: i32 = 20;

/// What choosing an item does.
#[derive(Clone)]
pub enum Choice {
    Launch(Path),
    /// Opens a file as whatever it holds.
    Open(Path),
    Browse(Path),
    Raise(WindowId),
    Control(WindowId, Control),
    ShutDown,
}

pub enum Owner {
    /// The dropdown that has the focus in this window.
    Dropdown(WindowId),
    /// The desktop, with a choice for each item.
    Desktop(Vec<Choice>),
}

pub struct Menu {
    pub list: List,
    pub owner: Owner,
}

impl Menu {
    /// A menu below `anchor`, or above it if more fits there, inside `bounds`.
    pub fn new(anchor: Rect, bounds: Rect, items: Rc<[String]>, owner: Owner) -> Self {
        const GAP: i32 = 3;
        let wanted = (items.len() as i32).min(MAX_ROWS);
        let rows_in =
            |height: i32| ((height - GAP - 2 * List::MARGIN) / List::ROW).min(wanted).max(1);
        let (below, above) =
            (rows_in(bounds.bottom() - anchor.bottom()), rows_in(anchor.y - bounds.y));
        let height = below.max(above) * List::ROW + 2 * List::MARGIN;
        let y = if below >= above { anchor.bottom() + GAP } else { anchor.y - GAP - height };
        let width = anchor.width.clamp(80, bounds.width.max(80));
        let place = rect(
            anchor.x.min(bounds.right() - width).max(bounds.x),
            y.min(bounds.bottom() - height).max(bounds.y),
            width,
            height,
        );
        Self { list: List::new(place, items), owner }
    }

    /// Every pixel that it affects.
    pub fn reach(&self) -> Rect {
        self.list.place.inset(-Canvas::SHADOW, -Canvas::SHADOW)
    }

    pub fn paint(&self, canvas: &mut Canvas<'_>) {
        canvas.shadow(self.list.place, 80);
        canvas.panel(self.list.place, 7, theme::WHITE, (theme::BORDER, 1));
        self.list.paint(canvas);
        let canvas = &mut canvas.clipped(self.list.place.inset(1, List::MARGIN + 1));
        if let Owner::Desktop(choices) = &self.owner {
            // A rule wherever the kind of choice changes.
            for index in (1..choices.len()).filter(|&index| {
                core::mem::discriminant(&choices[index - 1])
                    != core::mem::discriminant(&choices[index])
            }) {
                canvas.fill(Rect { height: 1, ..self.list.row(index) }, theme::TITLE_BAR);
            }
        }
    }
}
