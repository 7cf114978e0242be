//! The dialog for choosing a file to open or save.

use alloc::{
    boxed::Box,
    format,
    string::{String, ToString},
    vec,
};

use gx_fs::{FileSystem, Path};

use super::{MARGIN, buttons};
use crate::{
    client::{Answer, Client, Context, Dialog, Effect, Look, Purpose, Shown},
    draw::{Canvas, LINE},
    geometry::{Point, Rect, point, rect},
    input::{Input, KeyCode},
    listing,
    widgets::{Form, Kind, TextBox, Widget, WidgetEvent},
};

const SIZE: Point = point(400, 318);
const WIDTH: i32 = SIZE.x - 2 * MARGIN;

/// The places of the widgets in the form that browses.
const LIST: usize = 1;
const NAME: usize = 2;

pub struct FileDialog {
    purpose: Purpose,
    folder: Path,
    /// Its last two widgets are the buttons that agree and cancel.
    form: Form,
    /// The file that the form is asking about replacing.
    replacing: Option<Path>,
}

impl FileDialog {
    /// A dialog that offers `name`, which is taken from `folder`.
    pub fn new(purpose: Purpose, folder: &Path, name: &str, files: &FileSystem) -> Self {
        let mut dialog =
            Self { purpose, folder: folder.clone(), form: Form::new(vec![]), replacing: None };
        dialog.browse(name, files);
        dialog
    }

    pub fn into_dialog(self) -> Dialog {
        let title = if self.purpose == Purpose::Save { "Save as" } else { "Open file" };
        Dialog { title, size: SIZE, client: Box::new(self) }
    }

    fn browse(&mut self, name: &str, files: &FileSystem) {
        let items = listing::of(&self.folder, files).unwrap_or_default();
        let names = items.into_iter().map(listing::name);
        let mut widgets = vec![
            Widget::caption(rect(MARGIN, MARGIN - 2, WIDTH, LINE), format!("In {}", self.folder)),
            Widget::list(rect(MARGIN, 40, WIDTH, 184), names.collect()),
            name_box(name),
        ];
        widgets.extend(buttons(
            SIZE,
            [if self.purpose == Purpose::Save { "Save" } else { "Open" }, "Cancel"],
        ));
        self.set_form(Form::new(widgets));
    }

    fn ask_to_replace(&mut self, path: Path) {
        let question = format!("{path} already exists. Replace it?");
        let mut widgets = vec![Widget {
            place: rect(MARGIN, 2 * MARGIN, WIDTH, 10 * LINE),
            kind: Kind::Paragraph(question),
        }];
        widgets.extend(buttons(SIZE, ["Replace", "Cancel"]));
        self.set_form(Form::new(widgets));
        (self.form.focus, self.replacing) = (Some(1), Some(path));
    }

    fn set_form(&mut self, form: Form) {
        self.form = form;
        self.form.resize(SIZE);
    }

    fn name(&self) -> String {
        self.form.widgets[NAME].value().trim().into()
    }

    fn confirm(&mut self, context: &mut Context<'_>) {
        if let Some(path) = self.replacing.take() {
            return self.finish(path, context);
        }
        let (name, files) = (self.name(), &*context.files);
        let path = self.folder.join(&name);
        match (files.folder(&path), self.purpose, files.is_file(&path)) {
            _ if name.is_empty() => {}
            (Some(folder), ..) => {
                self.folder = folder;
                self.browse("", files);
            }
            (None, Purpose::Save, true) => self.ask_to_replace(path),
            (None, Purpose::Open, false) => context
                .effects
                .push(Effect::Message(format!("Cannot open {path}: {}.", gx_fs::Error::NotFound))),
            (None, ..) => self.finish(path, context),
        }
    }

    fn finish(&self, path: Path, context: &mut Context<'_>) {
        context.effects.extend([Effect::Answer(Answer::File(self.purpose, path)), Effect::Close]);
    }

    fn cancel(&mut self, context: &mut Context<'_>) {
        match self.replacing.take() {
            Some(path) => {
                self.folder = path.parent();
                self.browse(path.name(), context.files);
            }
            None => context.effects.push(Effect::Close),
        }
    }

    fn pick(&mut self, event: WidgetEvent, by_enter: bool, context: &mut Context<'_>) {
        let item = self.form.widgets[LIST].value().to_string();
        if !item.ends_with('/') {
            self.form.widgets[NAME] = name_box(&item);
            if by_enter {
                self.confirm(context);
            }
        } else if event == WidgetEvent::Chosen {
            self.folder = self.folder.join(&item);
            self.browse(&self.name(), context.files);
        }
    }
}

/// The box for the name, all selected so that typing replaces it.
fn name_box(name: &str) -> Widget {
    let place = rect(MARGIN, 232, WIDTH, 28);
    let Ok(mut text_box) = TextBox::new(place, name) else {
        return Widget::label(place.origin(), String::new());
    };
    text_box.select(0..name.len());
    Widget { place, kind: Kind::TextBox(Box::new(text_box)) }
}

impl Client for FileDialog {
    fn paint(&self, canvas: &mut Canvas<'_>, look: Look) {
        self.form.paint(canvas, look);
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) {
        let code = if let Input::Key(key) = input { Some(key.code) } else { None };
        let (browsing, count) = (self.replacing.is_none(), self.form.widgets.len());
        match code {
            Some(KeyCode::Escape) => self.cancel(context),
            Some(KeyCode::Enter) if browsing && self.form.focus == Some(NAME) => {
                self.confirm(context)
            }
            _ => match self.form.input(input, context) {
                Some((index, _)) if index == count - 1 => self.cancel(context),
                Some((index, _)) if index == count - 2 => self.confirm(context),
                Some((LIST, event)) => self.pick(event, code == Some(KeyCode::Enter), context),
                _ => return,
            },
        }
        context.damage.add(Rect::sized(SIZE));
    }

    fn resize(&mut self, _: Point) {}

    fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        self.form.show(visit);
    }

    fn caret(&self) -> Option<Rect> {
        self.form.caret()
    }
}
