//! A GUI script's window.

use gxm_core::script::{Action, Event, Script, Widget, WidgetKind};

use crate::{
    client::{Client, Context, Effect, Look, Shown},
    draw::{Align, Canvas, LINE, REGULAR},
    geometry::{Point, Rect, rect},
    input::Input,
    theme,
};

pub struct ScriptWindow {
    script: Script,
    size: Point,
    pressed: Option<i32>,
}

impl ScriptWindow {
    pub fn new(script: Script) -> Self {
        Self { script, size: Point::default(), pressed: None }
    }

    fn place(&self, widget: &Widget) -> Rect {
        match widget.kind {
            WidgetKind::Label(_) => rect(widget.x, widget.y, self.size.x - widget.x, LINE),
            _ => rect(widget.x, widget.y, widget.width, widget.height),
        }
    }

    fn button_at(&self, at: Point) -> Option<i32> {
        let is_hit = |widget: &&Widget| {
            matches!(widget.kind, WidgetKind::Button(_)) && self.place(widget).contains(at)
        };
        self.script.widgets.iter().rfind(is_hit).map(|widget| widget.id)
    }
}

impl Client for ScriptWindow {
    fn paint(&self, canvas: &mut Canvas<'_>, _: Look) {
        canvas.fill(Rect::sized(self.size), theme::WINDOW);
        for widget in &self.script.widgets {
            let place = self.place(widget);
            match &widget.kind {
                WidgetKind::Label(text) => {
                    canvas.label(place, text, &REGULAR, theme::TEXT, Align::Left)
                }
                WidgetKind::Button(text) => {
                    let face =
                        if self.pressed == Some(widget.id) { theme::PRESSED } else { theme::HOVER };
                    canvas.panel(place, 5, face, (theme::BORDER, 1));
                    canvas.label(place, text, &REGULAR, theme::TEXT, Align::Centre);
                }
                _ => {}
            }
        }
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) {
        match input {
            Input::Press(at) => self.pressed = self.button_at(at),
            Input::Release(at) => {
                let clicked = self.pressed.take().filter(|&id| self.button_at(at) == Some(id));
                if self.script.handlers.iter().any(|handler| {
                    (handler.event, Some(handler.id), handler.action)
                        == (Event::Click, clicked, Action::Close)
                }) {
                    context.effects.push(Effect::Close);
                }
            }
            _ => return,
        }
        context.damage.add(Rect::sized(self.size));
    }

    fn resize(&mut self, size: Point) {
        self.size = size;
    }

    fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        for widget in &self.script.widgets {
            if let WidgetKind::Label(text) | WidgetKind::Button(text) = &widget.kind {
                visit(Shown {
                    text,
                    place: self.place(widget),
                    clickable: matches!(widget.kind, WidgetKind::Button(_)),
                });
            }
        }
    }
}
