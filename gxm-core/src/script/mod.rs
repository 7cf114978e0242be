//! The GUI script language: one command a line, fields split by `|`.

mod check;
mod fields;
mod parse;
mod problem;

use alloc::{string::String, vec::Vec};

pub use problem::{Cause, Error, Excess, Warning};

/// What a script may hold. Past any of these it is refused.
pub mod limits {
    /// Bytes of script text.
    pub const SCRIPT_BYTES: usize = 8 << 20;
    /// Pixels along either side of a window.
    pub const WINDOW_SIDE: i32 = 4096;
    /// Widgets in a script.
    pub const WIDGETS: usize = 50_000;
    /// Handlers in a script.
    pub const HANDLERS: usize = 50_000;
    /// Handlers on one widget.
    pub const HANDLERS_ON_A_WIDGET: usize = 256;
    /// Items in all of a script's lists and dropdowns, or in a loaded list.
    pub const ITEMS: usize = 100_000;
    /// Lines that cannot be understood.
    pub const WARNINGS: usize = 10_000;
    /// The size of a coordinate. A line with a larger one is skipped.
    pub const COORDINATE: i32 = 1_000_000;
}

/// A parsed script.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Script {
    /// The window that it opens.
    pub window: Window,
    /// Its widgets, back to front.
    pub widgets: Vec<Widget>,
    /// Its handlers, in the order they run.
    pub handlers: Vec<Handler>,
    /// Lines that were skipped or can have no effect, in order.
    pub warnings: Vec<Warning>,
}

impl Script {
    /// Parses a script in any encoding that [`crate::text::decode`] knows.
    ///
    /// # Errors
    /// If the script exceeds one of the [`limits`], is for guideXOS Server, or has no line that is
    /// a command. Otherwise a line that cannot be understood is only a warning.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        parse::script(bytes).map(|(script, _)| script)
    }

    /// What is likely to be a mistake in a script that runs: a widget outside the window, no statement
    /// at all, or a NUL with more after it. [`Script::parse`] warns of none of these.
    pub fn lint(bytes: &[u8]) -> Vec<Warning> {
        parse::script(bytes)
            .map_or(Vec::new(), |(script, lines)| check::lint(bytes, &script, &lines))
    }

    /// Whether a file without a header looks like a script: text, with fields near its start.
    pub fn is_likely(bytes: &[u8]) -> bool {
        const LOOKED_AT: usize = 64 << 10;
        let start = crate::text::decode(&bytes[..bytes.len().min(LOOKED_AT)]);
        crate::text::is_text(bytes)
            && crate::text::lines(&start)
                .any(|line| line.split('#').next().is_some_and(|code| code.contains('|')))
    }

    /// At most how much memory parsing `bytes` bytes takes, for callers that must not run out.
    pub fn memory_needed(bytes: usize) -> usize {
        let bytes = bytes.min(limits::SCRIPT_BYTES);
        bytes * 6 + (bytes * 64).min(16 << 20)
    }
}

/// A script's window.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    /// The title.
    pub title: String,
    /// The width of the client area.
    pub width: i32,
    /// The height of the client area.
    pub height: i32,
    /// What the user may do with it.
    pub flags: Flags,
}

impl Window {
    /// The smallest client area. A script that asks for less gets this.
    pub const MIN_SIZE: (i32, i32) = (160, 120);
    /// The former name of [`Window::MIN_SIZE`].
    #[deprecated = "it is called `MIN_SIZE`"]
    pub const SMALLEST: (i32, i32) = Self::MIN_SIZE;
}

impl Default for Window {
    fn default() -> Self {
        Self { title: "Script".into(), width: 420, height: 300, flags: Flags::default() }
    }
}

/// The window flags. All are true by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flags {
    /// It can be resized.
    pub resizable: bool,
    /// It has a button on the taskbar.
    pub taskbar: bool,
    /// It has a maximize button.
    pub maximize: bool,
    /// It has a minimize button.
    pub minimize: bool,
    /// It has a button that freezes and hides it.
    pub tombstone: bool,
    /// The start menu lists it.
    pub start_menu: bool,
}

impl Default for Flags {
    fn default() -> Self {
        Self {
            resizable: true,
            taskbar: true,
            maximize: true,
            minimize: true,
            tombstone: true,
            start_menu: true,
        }
    }
}

/// A widget, placed in the client area.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Widget {
    /// Its id among widgets of its kind; 0 for a label.
    pub id: i32,
    /// The left edge.
    pub x: i32,
    /// The top edge.
    pub y: i32,
    /// The width; 0 for a label.
    pub width: i32,
    /// The height; 0 for a label.
    pub height: i32,
    /// What it is and shows.
    pub kind: WidgetKind,
}

/// The kinds of widget, each with its text or items.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WidgetKind {
    /// `LABEL`
    Label(String),
    /// `BUTTON`
    Button(String),
    /// `TEXTBOX`
    TextBox(String),
    /// `LIST`
    List(Vec<String>),
    /// `DROPDOWN`
    Dropdown(Vec<String>),
}

impl WidgetKind {
    /// The event that widgets of this kind raise.
    pub fn event(&self) -> Option<Event> {
        match self {
            Self::Label(_) => None,
            Self::Button(_) => Some(Event::Click),
            Self::TextBox(_) => Some(Event::TextChange),
            Self::List(_) | Self::Dropdown(_) => Some(Event::Change),
        }
    }
}

/// What a handler waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// `ONCLICK`: a button was pressed.
    Click,
    /// `ONCHANGE`: an item of a list or dropdown was chosen.
    Change,
    /// `ONTEXTCHANGE`: a text box was edited.
    TextChange,
}

/// An action tied to a widget.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Handler {
    /// The event.
    pub event: Event,
    /// The widget's id.
    pub id: i32,
    /// What to do.
    pub action: Action,
    /// The action's argument, in which [`Handler::VALUE`] stands for the widget's value.
    pub argument: String,
}

impl Handler {
    /// Stands for the chosen item or the box's text.
    pub const VALUE: &str = "$VALUE";
}

/// What a handler does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Closes the window.
    Close,
    /// Shows a message box.
    Message,
    /// Shows a passing notice.
    Notify,
    /// Starts a program by name.
    OpenApp,
    /// Empties a text box.
    Clear,
    /// Writes the first text box to a file.
    SaveText,
    /// Reads a file into the first text box.
    LoadText,
    /// Writes the first list to a file.
    SaveFile,
    /// Reads a file into the first list.
    LoadFile,
    /// [`Action::SaveText`] through a dialog.
    SaveDialog,
    /// [`Action::LoadText`] through a dialog.
    OpenDialog,
    /// Opens a plain-text script.
    LoadScript,
}

impl Action {
    /// Every action, under its name in scripts.
    pub const NAMES: [(&str, Self); 12] = [
        ("CLOSE", Self::Close),
        ("MSG", Self::Message),
        ("NOTIFY", Self::Notify),
        ("OPENAPP", Self::OpenApp),
        ("CLEAR", Self::Clear),
        ("SAVETEXT", Self::SaveText),
        ("LOADTEXT", Self::LoadText),
        ("SAVEFILE", Self::SaveFile),
        ("LOADFILE", Self::LoadFile),
        ("SAVEDIALOG", Self::SaveDialog),
        ("OPENDIALOG", Self::OpenDialog),
        ("LOADSCRIPT", Self::LoadScript),
    ];
}
