//! Message boxes: one that tells, and one that asks.

use alloc::{boxed::Box, format, string::String, vec};

use super::{BUTTON, FLAGS, MARGIN, buttons};
use crate::{
    client::{Answer, Client, Context, Effect, Look, Shown},
    draw::{Canvas, LINE, REGULAR},
    geometry::{Point, point, rect},
    input::{Input, KeyCode},
    widgets::{Form, Kind, Widget},
    window::Window,
};

const TEXT_WIDTH: core::ops::RangeInclusive<i32> = 240..=400;
const MAX_LINES: usize = 16;

struct Message {
    /// The text, then the buttons. The last button only dismisses it.
    form: Form,
    /// What any other button answers.
    answer: Option<Answer>,
}

/// A window that shows `text` until it is dismissed.
pub fn message(text: String) -> Window {
    message_box("Message", text, ["OK"], None)
}

/// A window that asks whether the one called `title` may close with its edits unsaved.
pub fn ask_to_discard(title: &str) -> Window {
    let text = format!("Close “{title}” and discard its unsaved edits?");
    message_box("Unsaved edits", text, ["Discard", "Cancel"], Some(Answer::Discard))
}

fn message_box<const N: usize>(
    title: &str,
    text: String,
    captions: [&str; N],
    answer: Option<Answer>,
) -> Window {
    let width =
        REGULAR.width(&text, *TEXT_WIDTH.end()).clamp(*TEXT_WIDTH.start(), *TEXT_WIDTH.end());
    let place = rect(
        MARGIN,
        MARGIN + 4,
        width,
        REGULAR.wrap(&text, width).take(MAX_LINES).count().max(1) as i32 * LINE,
    );
    let size = point(width + 2 * MARGIN, place.bottom() + 2 * MARGIN + BUTTON.y);
    let mut form = Form::new(vec![Widget { place, kind: Kind::Paragraph(text) }]);
    form.widgets.extend(buttons(size, captions));
    form.focus = Some(N);
    Window::new(title, size, FLAGS, Box::new(Message { form, answer }))
}

impl Client for Message {
    fn paint(&self, canvas: &mut Canvas<'_>, look: Look) {
        self.form.paint(canvas, look);
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) {
        if input.is_key(KeyCode::Escape) {
            context.effects.push(Effect::Close);
        } else if let Some((button, _)) = self.form.input(input, context) {
            if button != self.form.widgets.len() - 1 {
                context.effects.extend(self.answer.take().map(Effect::Answer));
            }
            context.effects.push(Effect::Close);
        }
    }

    fn resize(&mut self, size: Point) {
        self.form.resize(size);
    }

    fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        self.form.show(visit);
    }
}
