//! A GUI script's window.

mod actions;

use alloc::{boxed::Box, vec, vec::Vec};

use gxm_core::script::{Event, Handler, Script, WidgetKind};

use crate::{
    client::{Answer, Client, Context, Effect, Folders, Look, Shown},
    draw::{Canvas, Colour},
    error::OpenError,
    geometry::{Point, Rect, point, rect},
    input::{Input, KeyCode},
    theme,
    widgets::{Form, Kind, TextBox, TextError, Widget},
    window::Window,
};

struct ScriptWindow {
    form: Form,
    /// The event and id of each of the form's widgets.
    sources: Vec<Option<(Event, i32)>>,
    handlers: Vec<Handler>,
    folders: Folders,
}

/// A script's window, not yet placed.
pub fn window(script: Script, folders: Folders) -> Result<Window, OpenError> {
    let Script { window, widgets, handlers, .. } = script;
    let sources = widgets.iter().map(|widget| Some((widget.kind.event()?, widget.id))).collect();
    let form =
        Form::new(widgets.into_iter().map(widget).collect::<Result<Vec<Widget>, TextError>>()?);
    let client = Box::new(ScriptWindow { form, sources, handlers, folders });
    Ok(Window::new(&window.title, point(window.width, window.height), window.flags, client))
}

fn widget(widget: gxm_core::script::Widget) -> Result<Widget, TextError> {
    let place = rect(widget.x, widget.y, widget.width, widget.height);
    Ok(match widget.kind {
        WidgetKind::Label(text) => Widget::label(place.origin(), text),
        WidgetKind::Button(text) => Widget { place, kind: Kind::Button(text) },
        WidgetKind::TextBox(text) => {
            Widget { place, kind: Kind::TextBox(Box::new(TextBox::new(place, &text)?)) }
        }
        WidgetKind::List(items) => Widget::list(place, items.into()),
        WidgetKind::Dropdown(items) => Widget { place, kind: Kind::Dropdown(items.into(), 0) },
    })
}

/// Draws a script's window with its frame, and returns the size and the `0xRRGGBB` pixels.
pub fn render(script: Script) -> Result<(Point, Vec<Colour>), OpenError> {
    let window = window(script, Folders::default())?;
    let frame = window.frame();
    let mut pixels = vec![theme::WALLPAPER_TOP; (frame.width * frame.height) as usize];
    window.paint(&mut Canvas::new(&mut pixels, frame), Look { focused: true, caret: true }, None);
    Ok((frame.size(), pixels))
}

impl Client for ScriptWindow {
    fn paint(&self, canvas: &mut Canvas<'_>, look: Look) {
        self.form.paint(canvas, look);
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) {
        if input.is_key(KeyCode::Escape) {
            let unsaved = self.form.has_unsaved_edits();
            context.effects.push(if unsaved { Effect::AskToDiscard } else { Effect::Close });
        } else if let Some((widget, _)) = self.form.input(input, context) {
            self.run_handlers(widget, context);
        }
    }

    fn answer(&mut self, answer: Answer, context: &mut Context<'_>) {
        match answer {
            Answer::File(purpose, path) => self.use_file(purpose, &path, context),
            Answer::Discard => context.effects.push(Effect::Close),
            Answer::Item(item) => {
                // The dropdown that opened the menu still has the focus.
                let Some(index) = self.form.focus else { return };
                if let Widget { place, kind: Kind::Dropdown(_, chosen) } =
                    &mut self.form.widgets[index]
                {
                    *chosen = item;
                    context.damage.add(*place);
                    self.run_handlers(index, context);
                }
            }
        }
    }

    fn resize(&mut self, size: Point) {
        self.form.resize(size);
    }

    fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        self.form.show(visit);
    }

    fn caret(&self) -> Option<Rect> {
        self.form.caret()
    }
}
