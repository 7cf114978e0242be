//! The file browser.

use alloc::{boxed::Box, format, string::String, vec, vec::Vec};

use gx_fs::{Error, FileSystem, Item, Path};
use gxm_core::script::Flags;

use crate::{
    client::{Client, Context, Effect, Look, Shown},
    draw::{Canvas, Icon, LINE},
    geometry::{Point, Rect, point, rect},
    input::{Input, KeyCode},
    listing, programs,
    widgets::{Detail, Form, Kind, List, Widget, WidgetEvent},
    window::Window,
};

/// What guideXOS calls its browser, and so what scripts ask for.
pub const TITLE: &str = "Computer Files";

const MARGIN: i32 = 16;
const ROWS: Rect = rect(MARGIN, 40, 408, 13 * List::ROW + 2 * List::MARGIN);
const SIZE: Point = point(ROWS.width + 2 * MARGIN, ROWS.y + ROWS.height + MARGIN);
/// The list's place among the widgets.
const LIST: usize = 1;

struct Browser {
    folder: Path,
    form: Form,
}

/// A browser that shows `folder`.
pub fn window(folder: Path, files: &FileSystem) -> Result<Window, Error> {
    let browser = Browser::new(folder, files)?;
    let flags = Flags { resizable: false, maximize: false, ..Flags::default() };
    Ok(Window::new(TITLE, SIZE, flags, Box::new(browser)))
}

impl Browser {
    fn new(folder: Path, files: &FileSystem) -> Result<Self, Error> {
        let items = listing::of(&folder, files)?;
        let details: Vec<Detail> = items.iter().map(detail).collect();
        let mut list = List::new(ROWS, items.into_iter().map(listing::name).collect());
        list.details = details;
        let mut form = Form::new(vec![
            Widget::caption(rect(MARGIN, MARGIN - 2, ROWS.width, LINE), format!("In {folder}")),
            Widget { place: ROWS, kind: Kind::List(Box::new(list)) },
        ]);
        form.focus = Some(LIST);
        form.resize(SIZE);
        Ok(Self { folder, form })
    }

    fn enter(&mut self, folder: Path, context: &mut Context<'_>) {
        match Self::new(folder.clone(), context.files) {
            Ok(browser) => *self = browser,
            Err(error) => {
                context.effects.push(Effect::Message(format!("Cannot open {folder}: {error}.")))
            }
        }
        context.damage.add(Rect::sized(SIZE));
    }
}

fn detail(item: &Item) -> Detail {
    let Some(file) = item.file else { return Detail { icon: Icon::FOLDER, note: String::new() } };
    let icon = if programs::is_program(&item.name) { Icon::PROGRAM } else { Icon::PAGE };
    let note = match file.size {
        size @ ..0x400 => format!("{size} B"),
        size @ ..0xA0_0000 => format!("{} KiB", size.div_ceil(1 << 10)),
        size => format!("{} MiB", size.div_ceil(1 << 20)),
    };
    Detail { icon, note }
}

impl Client for Browser {
    fn paint(&self, canvas: &mut Canvas<'_>, look: Look) {
        self.form.paint(canvas, look);
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) {
        if input.is_key(KeyCode::Escape) {
            context.effects.push(Effect::Close);
        } else if input.is_key(KeyCode::Backspace) {
            self.enter(self.folder.parent(), context);
        } else if let Some((LIST, WidgetEvent::Chosen)) = self.form.input(input, context) {
            let name = self.form.widgets[LIST].value();
            let path = self.folder.join(name);
            if name.ends_with('/') {
                self.enter(path, context);
            } else {
                context.effects.push(Effect::OpenFile(path));
            }
        }
    }

    fn resize(&mut self, _: Point) {}

    fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        self.form.show(visit);
    }
}
