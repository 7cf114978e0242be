//! What a window's contents must do, and what they may ask for.

use alloc::{boxed::Box, rc::Rc, string::String, vec::Vec};
use core::any::Any;

use gx_fs::{DosTime, FileSystem, Path};

use crate::{
    draw::{Canvas, Damage},
    geometry::{Point, Rect},
    input::{Input, Key},
};

/// The inside of a window. All coordinates are those of its client area.
pub trait Client: Any {
    /// Paints every pixel of the canvas's clip.
    fn paint(&self, canvas: &mut Canvas<'_>, look: Look);

    fn input(&mut self, input: Input, context: &mut Context<'_>);

    /// Gives it the answer to a menu or dialog that it opened.
    fn answer(&mut self, _answer: Answer, _context: &mut Context<'_>) {}

    /// Tells it its size, before the first paint and after each change.
    fn resize(&mut self, size: Point);

    /// Visits the text that is on show, back to front.
    fn show(&self, _visit: &mut dyn FnMut(Shown<'_>)) {}

    /// The place that blinks.
    fn caret(&self) -> Option<Rect> {
        None
    }
}

/// How a window is to be painted just now.
#[derive(Clone, Copy)]
pub struct Look {
    pub focused: bool,
    pub caret: bool,
}

/// Text on the screen.
#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub text: &'a str,
    pub place: Rect,
    pub clickable: bool,
}

/// What a client can reach while it handles input.
pub struct Context<'a> {
    /// The parts of the client area to repaint.
    pub damage: Damage,
    pub effects: Vec<Effect>,
    pub files: &'a mut FileSystem,
    pub clipboard: &'a mut String,
    /// The date for a file that is saved now.
    pub date: DosTime,
}

/// Something that a client wants of the desktop.
pub enum Effect {
    Close,
    /// Hands a key to the shell.
    Console(Key),
    Message(String),
    Notice(String),
    /// Starts a program by its name.
    OpenApp(String),
    /// Opens a file as whatever it holds.
    OpenFile(Path),
    /// Opens the plain-text script in a file.
    OpenScript(Path, Folders),
    /// Drops a menu from a place, with one item marked.
    Menu(Rect, Rc<[String]>, usize),
    /// Opens a dialog, whose answer comes back to this window.
    Dialog(Dialog),
    /// Asks whether unsaved edits may be lost.
    AskToDiscard,
    /// From a dialog, for the window that opened it.
    Answer(Answer),
}

pub enum Answer {
    Item(usize),
    File(Purpose, Path),
    Discard,
}

/// A dialog that has no window yet.
pub struct Dialog {
    pub title: &'static str,
    pub size: Point,
    pub client: Box<dyn Client>,
}

/// What a file is chosen for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Open,
    Save,
}

/// Where a script's relative file names lead.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Folders {
    /// The folder that it was started in. It saves here, and looks here first.
    pub current: Path,
    /// The folder that its own file is in.
    pub own: Path,
}
