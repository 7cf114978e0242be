//! A window in which a text file can be read and copied from, but not changed.

use alloc::{boxed::Box, vec};

use gxm_core::script::Flags;

use crate::{
    client::{Client, Context, Effect, Look, Shown},
    draw::Canvas,
    geometry::{Point, Rect, point},
    input::{Input, KeyCode},
    widgets::{self, Form, Kind, TextBox, TextError, Widget},
    window::Window,
};

const SIZE: Point = point(600, 378);
const MARGIN: i32 = 12;

struct Viewer(Form);

/// A window that shows the text in `file`.
pub fn window(title: &str, file: &[u8]) -> Result<Window, TextError> {
    let place = Rect::sized(SIZE).inset(MARGIN, MARGIN);
    let text_box = TextBox::read_only(place, &widgets::decode_text(file)?)?;
    let form = Form::new(vec![Widget { place, kind: Kind::TextBox(Box::new(text_box)) }]);
    let flags = Flags { resizable: false, maximize: false, ..Flags::default() };
    Ok(Window::new(title, SIZE, flags, Box::new(Viewer(form))))
}

impl Client for Viewer {
    fn paint(&self, canvas: &mut Canvas<'_>, look: Look) {
        self.0.paint(canvas, look);
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) {
        if input.is_key(KeyCode::Escape) {
            context.effects.push(Effect::Close);
        } else {
            self.0.input(input, context);
        }
    }

    fn resize(&mut self, size: Point) {
        self.0.resize(size);
    }

    fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        self.0.show(visit);
    }

    fn caret(&self) -> Option<Rect> {
        self.0.caret()
    }
}
