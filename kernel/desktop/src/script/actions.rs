//! What a script's handlers do.

use alloc::{format, string::String, vec::Vec};

use gx_fs::Path;
use gx_platform::reserve;
use gxm_core::script::{self, Action, Event, Handler};

use super::ScriptWindow;
use crate::{
    client::{Context, Effect, Folders, Purpose},
    dialogs::FileDialog,
    limits,
    widgets::{self, Kind, List, TextBox, TextError, Widget},
};

const TEXT_FILE: &str = "notes.txt";
const LIST_FILE: &str = "notepad.txt";

#[derive(Debug, thiserror::Error)]
enum Error {
    #[error("this window has no such text box")]
    NoTextBox,
    #[error("this window has no list")]
    NoList,
    #[error("it has more than {} lines", script::limits::ITEMS)]
    TooManyLines,
    #[error(transparent)]
    File(#[from] gx_fs::Error),
    #[error(transparent)]
    Text(#[from] TextError),
    #[error(transparent)]
    OutOfMemory(#[from] reserve::OutOfMemory),
}

impl ScriptWindow {
    /// Runs a widget's handlers, in order. Changes that they make run no further handlers.
    pub(super) fn run_handlers(&mut self, widget: usize, context: &mut Context<'_>) {
        let value = self.form.widgets[widget].value();
        let own = self
            .handlers
            .iter()
            .filter(|handler| self.sources[widget] == Some((handler.event, handler.id)));
        let actions: Vec<(Action, String)> =
            own.map(|handler| (handler.action, fill_in(&handler.argument, value))).collect();
        for (action, argument) in actions {
            self.act(action, argument, context);
        }
    }

    fn act(&mut self, action: Action, argument: String, context: &mut Context<'_>) {
        let name =
            |default: &'static str| if argument.is_empty() { default } else { argument.as_str() };
        let (current, files) = (&self.folders.current, &*context.files);
        let existing = |name: &str| {
            Some(self.folders.own.join(name))
                .filter(|beside| !files.is_file(&current.join(name)) && files.is_file(beside))
                .unwrap_or(current.join(name))
        };
        let effect = match action {
            Action::Close => Effect::Close,
            Action::Message => Effect::Message(argument),
            Action::Notify => Effect::Notice(argument),
            Action::OpenApp => Effect::OpenApp(argument),
            Action::LoadScript => {
                let path = existing(&argument);
                let folders = Folders { current: current.clone(), own: path.parent() };
                Effect::OpenScript(path, folders)
            }
            Action::SaveDialog => {
                let dialog = FileDialog::new(Purpose::Save, current, name(TEXT_FILE), files);
                Effect::Dialog(dialog.into_dialog())
            }
            Action::OpenDialog => {
                let dialog = FileDialog::new(Purpose::Open, current, &argument, files);
                Effect::Dialog(dialog.into_dialog())
            }
            Action::SaveText => {
                return self.use_file(Purpose::Save, &current.join(name(TEXT_FILE)), context);
            }
            Action::LoadText => {
                return self.use_file(Purpose::Open, &existing(name(TEXT_FILE)), context);
            }
            Action::SaveFile => {
                let path = current.join(name(LIST_FILE));
                return report(Purpose::Save, &path, self.save_list(&path, context), context);
            }
            Action::LoadFile => {
                let path = existing(name(LIST_FILE));
                return report(Purpose::Open, &path, self.load_list(&path, context), context);
            }
            Action::Clear => match self
                .text_box(&argument, context)
                .and_then(|text_box| Ok(text_box.set_text("")?))
            {
                Ok(()) => return,
                Err(error) => Effect::Message(format!("Cannot clear {argument}: {error}.")),
            },
        };
        context.effects.push(effect);
    }

    /// Saves or loads the first text box.
    pub(super) fn use_file(&mut self, purpose: Purpose, path: &Path, context: &mut Context<'_>) {
        let result = self.text_box("", context).and_then(|text_box| match purpose {
            Purpose::Save => {
                save(path, [text_box.text()], context)?;
                text_box.unsaved = false;
                Ok(())
            }
            Purpose::Open => Ok(text_box.set_text(&load(path, context)?)?),
        });
        report(purpose, path, result, context);
    }

    fn save_list(&mut self, path: &Path, context: &mut Context<'_>) -> Result<(), Error> {
        save(path, self.list(context)?.items.iter().flat_map(|item| [item, "\n"]), context)
    }

    fn load_list(&mut self, path: &Path, context: &mut Context<'_>) -> Result<(), Error> {
        let (list, text) = (self.list(context)?, load(path, context)?);
        let count = text.lines().count();
        if count > script::limits::ITEMS {
            return Err(Error::TooManyLines);
        }
        reserve::check(text.len() + count * 96)?;
        *list = List::new(list.place, text.lines().map(String::from).collect());
        Ok(())
    }

    /// The text box with this id, or for an empty one the first. It will be repainted.
    fn text_box(&mut self, id: &str, context: &mut Context<'_>) -> Result<&mut TextBox, Error> {
        let wanted = |source: &Option<(Event, i32)>| matches!(*source, Some((Event::TextChange, own)) if id.is_empty() || id.parse() == Ok(own));
        let widget =
            self.sources.iter().position(wanted).map(|index| &mut self.form.widgets[index]);
        let Some(Widget { place, kind: Kind::TextBox(text_box) }) = widget else {
            return Err(Error::NoTextBox);
        };
        context.damage.add(*place);
        Ok(text_box)
    }

    /// The first list. It will be repainted.
    fn list(&mut self, context: &mut Context<'_>) -> Result<&mut List, Error> {
        let list = self
            .form
            .widgets
            .iter_mut()
            .find_map(
                |widget| if let Kind::List(list) = &mut widget.kind { Some(list) } else { None },
            )
            .ok_or(Error::NoList)?;
        context.damage.add(list.place);
        Ok(list)
    }
}

/// `argument` with `$VALUE` filled in, up to the limit.
fn fill_in(argument: &str, value: &str) -> String {
    let mut filled = String::new();
    let pieces = argument.split(Handler::VALUE).flat_map(|piece| [value, piece]).skip(1);
    for character in pieces.flat_map(str::chars) {
        if filled.len() + character.len_utf8() > limits::ARGUMENT_BYTES {
            break;
        }
        filled.push(character);
    }
    filled
}

fn save<'a>(
    path: &Path,
    pieces: impl IntoIterator<Item = &'a str>,
    context: &mut Context<'_>,
) -> Result<(), Error> {
    let mut bytes = Vec::new();
    for piece in pieces {
        reserve::append(&mut bytes, piece.as_bytes())?;
    }
    Ok(context.files.write(path, bytes.into(), context.date)?)
}

fn load(path: &Path, context: &Context<'_>) -> Result<String, Error> {
    Ok(widgets::decode_text(&context.files.read(path)?)?)
}

fn report(purpose: Purpose, path: &Path, result: Result<(), Error>, context: &mut Context<'_>) {
    context
        .effects
        .extend(context.files.take_warning().map(|warning| Effect::Notice(warning.into())));
    context.effects.push(match (purpose, result) {
        (Purpose::Save, Ok(())) => Effect::Notice(format!("File saved: {path}")),
        (Purpose::Open, Ok(())) => return,
        (Purpose::Save, Err(error)) => Effect::Message(format!("Cannot save {path}: {error}.")),
        (Purpose::Open, Err(error)) => Effect::Message(format!("Cannot open {path}: {error}.")),
    });
}
