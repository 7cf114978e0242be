//! A message box.

use alloc::{boxed::Box, string::String, vec};

use super::{BUTTON, FLAGS, MARGIN, buttons};
use crate::{
    client::{Client, Context, Effect, Look, Shown},
    draw::{Canvas, LINE, REGULAR},
    geometry::{Point, point, rect},
    input::{Input, KeyCode},
    widgets::{Form, Kind, Widget},
    window::Window,
};

const TEXT_WIDTH: core::ops::RangeInclusive<i32> = 240..=400;
const MOST_LINES: usize = 16;

struct Message(Form);

/// A window that shows `text` until it is dismissed.
pub fn message(text: String) -> Window {
    let width =
        REGULAR.width(&text, *TEXT_WIDTH.end()).clamp(*TEXT_WIDTH.start(), *TEXT_WIDTH.end());
    let place = rect(
        MARGIN,
        MARGIN + 4,
        width,
        REGULAR.wrap(&text, width).take(MOST_LINES).count().max(1) as i32 * LINE,
    );
    let size = point(width + 2 * MARGIN, place.bottom() + 2 * MARGIN + BUTTON.y);
    let [ok] = buttons(size, ["OK"]);
    let mut form = Form::new(vec![Widget { place, kind: Kind::Paragraph(text) }, ok]);
    form.focus = Some(1);
    Window::new("Message", size, FLAGS, Box::new(Message(form)))
}

impl Client for Message {
    fn paint(&self, canvas: &mut Canvas<'_>, look: Look) {
        self.0.paint(canvas, look);
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) {
        if matches!(input, Input::Key(key) if key.code == KeyCode::Escape)
            || self.0.input(input, context).is_some()
        {
            context.effects.push(Effect::Close);
        }
    }

    fn resize(&mut self, size: Point) {
        self.0.resize(size);
    }

    fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        self.0.show(visit);
    }
}
