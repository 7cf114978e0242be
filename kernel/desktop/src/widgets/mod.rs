//! The things that a window is filled with.

mod form;
mod label;
mod list;
mod scroll;
mod text_box;
mod text_keys;
mod wrapped;

use alloc::{boxed::Box, rc::Rc, string::String};

pub use form::Form;
pub use list::{Detail, List};
pub use text_box::TextBox;
pub use wrapped::{TextError, decode_text};

use crate::{
    client::{Context, Effect, Look, Shown},
    draw::{Align, Canvas, Icon, LINE, REGULAR},
    geometry::{Point, Rect, point, rect},
    input::{Input, KeyCode},
    theme,
};

const RADIUS: i32 = 5;
/// Between a field's border and its text.
const PADDING: i32 = 8;
/// A dropdown narrower than this gives up some of its margins to its text.
const NARROW: i32 = 90;

pub struct Widget {
    pub place: Rect,
    pub kind: Kind,
}

pub enum Kind {
    /// Text that takes its size from the window's width.
    Label(String),
    /// One line.
    Caption(String),
    /// Wrapped text.
    Paragraph(String),
    Button(String),
    TextBox(Box<TextBox>),
    List(Box<List>),
    /// The items, and which is chosen.
    Dropdown(Rc<[String]>, usize),
}

/// What input did to a widget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WidgetEvent {
    Clicked,
    Edited,
    /// An item was chosen with the mouse, Enter or Space.
    Chosen,
    /// The arrow keys reached another item.
    Reached,
}

/// How a widget stands with the user.
#[derive(Clone, Copy)]
struct Highlight {
    hovered: bool,
    pressed: bool,
    focused: bool,
}

impl Highlight {
    fn border(self) -> (u32, i32) {
        if self.focused {
            (theme::ACCENT, 2)
        } else if self.hovered {
            (theme::WINDOW_EDGE, 1)
        } else {
            (theme::BORDER, 1)
        }
    }

    fn face(self) -> u32 {
        if self.pressed && self.hovered {
            theme::PRESSED
        } else if self.hovered {
            theme::HOVER
        } else {
            theme::WHITE
        }
    }
}

impl Widget {
    pub fn label(at: Point, text: String) -> Self {
        Self { place: rect(at.x, at.y, 0, LINE), kind: Kind::Label(text) }
    }

    pub fn caption(place: Rect, text: String) -> Self {
        Self { place, kind: Kind::Caption(text) }
    }

    pub fn button(place: Rect, text: &str) -> Self {
        Self { place, kind: Kind::Button(text.into()) }
    }

    pub fn list(place: Rect, items: Rc<[String]>) -> Self {
        Self { place, kind: Kind::List(Box::new(List::new(place, items))) }
    }

    /// The chosen item, or the text.
    pub fn value(&self) -> &str {
        match &self.kind {
            Kind::Label(text)
            | Kind::Caption(text)
            | Kind::Paragraph(text)
            | Kind::Button(text) => text,
            Kind::TextBox(text_box) => text_box.text(),
            Kind::List(list) => list.value(),
            Kind::Dropdown(items, chosen) => items.get(*chosen).map_or("", String::as_str),
        }
    }

    fn takes_input(&self) -> bool {
        !matches!(self.kind, Kind::Label(_) | Kind::Caption(_) | Kind::Paragraph(_))
    }

    fn paint(&self, canvas: &mut Canvas<'_>, highlight: Highlight, look: Look) {
        let place = self.place;
        let canvas = &mut canvas.clipped(place);
        match &self.kind {
            Kind::Label(text) if place.height > LINE => {
                canvas.paragraph(place, text.trim_end(), &REGULAR, theme::TEXT)
            }
            Kind::Label(text) | Kind::Caption(text) => canvas.label(
                rect(place.x, place.y - 1, place.width, LINE),
                text,
                &REGULAR,
                theme::TEXT,
                Align::Left,
            ),
            Kind::Paragraph(text) => canvas.paragraph(place, text, &REGULAR, theme::TEXT),
            Kind::Button(text) => {
                canvas.panel(place, RADIUS, highlight.face(), highlight.border());
                canvas.label(place.inset(3, 0), text, &REGULAR, theme::TEXT, Align::Centre);
            }
            Kind::TextBox(text_box) => {
                canvas.panel(place, RADIUS, theme::WHITE, highlight.border());
                text_box.paint(canvas, highlight.focused, look.caret);
            }
            Kind::List(list) => {
                canvas.panel(place, RADIUS, theme::WHITE, highlight.border());
                list.paint(canvas);
            }
            Kind::Dropdown(..) => {
                canvas.panel(place, RADIUS, highlight.face(), highlight.border());
                let (padding, arrow) =
                    if place.width < NARROW { (PADDING / 2, 16) } else { (PADDING, 24) };
                let arrow = rect(place.right() - 2 - arrow, place.y, arrow, place.height);
                canvas.label(
                    rect(place.x + padding, place.y, arrow.x - place.x - padding, place.height),
                    self.value(),
                    &REGULAR,
                    theme::TEXT,
                    Align::Left,
                );
                canvas.icon_in(arrow.moved(point(0, 1)), Icon::CHEVRON, theme::TEXT);
            }
        }
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) -> Option<WidgetEvent> {
        let code = if let Input::Key(key) = input { Some(key.code) } else { None };
        let activates = matches!(code, Some(KeyCode::Enter | KeyCode::Char(' ')));
        match &mut self.kind {
            Kind::Label(_) | Kind::Caption(_) | Kind::Paragraph(_) => None,
            Kind::Button(_) => (activates
                || matches!(input, Input::Release(at) if self.place.contains(at)))
            .then_some(WidgetEvent::Clicked),
            Kind::TextBox(text_box) => text_box.input(input, context),
            Kind::List(list) => list.input(input, &mut context.damage),
            Kind::Dropdown(items, _) if items.is_empty() => None,
            Kind::Dropdown(items, chosen) if activates || matches!(input, Input::Press(_)) => {
                context.effects.push(Effect::Menu(self.place, items.clone(), *chosen));
                None
            }
            Kind::Dropdown(items, chosen) => {
                let next = match input {
                    Input::Wheel(_, notches) => {
                        chosen.saturating_add_signed(notches as isize).min(items.len() - 1)
                    }
                    _ => list::step(code?, Some(*chosen), items.len(), 10)?,
                };
                context.damage.add(self.place);
                (core::mem::replace(chosen, next) != next).then_some(WidgetEvent::Reached)
            }
        }
    }

    fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        match &self.kind {
            Kind::List(list) => list.show(visit),
            Kind::TextBox(text_box) => {
                visit(Shown { text: text_box.visible_text(), place: self.place, clickable: false })
            }
            _ => visit(Shown {
                text: self.value(),
                place: self.place,
                clickable: self.takes_input(),
            }),
        }
    }
}
