//! The desktop's state, and what the shell can ask of it.

mod effects;
mod keyboard;
mod paint;
mod placement;
mod pointer;
mod scene;
mod stack;
mod surfaces;

use alloc::{boxed::Box, collections::VecDeque, string::String, vec::Vec};
use core::{any::Any, time::Duration};

use gx_fs::{DateTime, DosTime, FileSystem, Path};
use gxm_core::script::{Flags, Script};

use crate::{
    client::{Client, Folders},
    dialogs,
    draw::{Colour, Damage},
    error::OpenError,
    geometry::{Point, Rect, point},
    icons::Icons,
    input::Key,
    limits,
    menu::Menu,
    notices::Notices,
    script,
    taskbar::Taskbar,
    terminal::Terminal,
    viewer,
    window::{TITLE_HEIGHT, Window, WindowId},
};

const CONSOLE: WindowId = WindowId(0);
/// How long the caret is on, and then off.
const BLINK: Duration = Duration::from_millis(530);

/// Something that the desktop wants of the shell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// A key was typed at the console.
    Console(Key),
    /// Start this program.
    Launch(Path),
    /// Open this file as what it holds: a program, a picture or a text.
    Open(Path),
    /// Power off.
    ShutDown,
}

/// Everything on the screen.
pub struct Desktop {
    size: Point,
    /// Back to front. The last that is shown has the focus.
    windows: Vec<Window>,
    next_id: u64,
    icons: Icons,
    taskbar: Taskbar,
    menu: Option<Menu>,
    notices: Notices,
    pointer: pointer::Pointer,
    clipboard: String,
    requests: VecDeque<Request>,
    damage: Damage,
    strip: Vec<Colour>,
    now: Duration,
    date: DosTime,
    /// When the caret last came on because of input.
    blink_start: Duration,
    caret_is_on: bool,
}

impl Desktop {
    /// A desktop that shows the console.
    pub fn new(size: Point) -> Self {
        let taskbar = Taskbar::new(size);
        let mut desktop = Self {
            size,
            windows: Vec::new(),
            next_id: 0,
            icons: Icons::default(),
            notices: Notices::new(point(size.x, taskbar.place.y)),
            taskbar,
            menu: None,
            pointer: pointer::Pointer::default(),
            clipboard: String::new(),
            requests: VecDeque::new(),
            damage: Damage::default(),
            strip: Vec::new(),
            now: Duration::ZERO,
            date: DosTime::UNKNOWN,
            blink_start: Duration::ZERO,
            caret_is_on: true,
        };
        const MARGIN: i32 = 24;
        let bounds = desktop.work_area().inset(MARGIN, MARGIN);
        let wanted = Terminal::size_for(80, 30);
        let size = point(wanted.x.min(bounds.width), wanted.y.min(bounds.height - TITLE_HEIGHT));
        let console = Window::new(
            "Console",
            size,
            Flags { tombstone: false, ..Flags::default() },
            Box::new(Terminal::new()),
        );
        desktop.push(Window {
            closable: false,
            area: Rect::at(bounds.origin() + point(0, TITLE_HEIGHT), size),
            ..console
        });
        desktop.invalidate();
        desktop
    }

    /// Shows icons for programs and files, and moves the console clear of them.
    pub fn show_icons(&mut self, files: &FileSystem) {
        self.icons.fill(files, self.work_area().height);
        if let (Some(icons), Some(console)) = (self.icons.place(), self.window(CONSOLE)) {
            let x: i32 = (icons.right() + 8).min(self.size.x - console.area.width - 1);
            self.move_to(CONSOLE, point(x, console.area.y));
            self.invalidate();
        }
    }

    /// If there are icons, makes them match the files.
    pub fn update_icons(&mut self, files: &FileSystem) {
        if let Some(place) = self.icons.place() {
            self.icons.fill(files, self.work_area().height);
            self.damage.add(place);
        }
    }

    /// Moves the front window clear of the console, and says whether there was room for that.
    pub fn move_beside_console(&mut self) -> bool {
        let Some(&Window { id, area, .. }) = self.focused() else { return false };
        let free: Option<Rect> = self.free_area(area, |window| window.id == CONSOLE);
        if let Some(free) = free {
            self.place(id, free);
        }
        free.is_some()
    }

    /// Brings the console to the front.
    pub fn focus_console(&mut self) {
        self.raise(CONSOLE);
    }

    /// Checks that one more window can open, and that parsing `bytes` bytes of script for it
    /// cannot use up the memory.
    pub fn reserve_memory(&self, bytes: usize) -> Result<(), OpenError> {
        if self.windows.len() >= limits::WINDOWS {
            return Err(OpenError::TooManyWindows);
        }
        Ok(gx_platform::reserve::check(Script::memory_needed(bytes))?)
    }

    /// Opens a script's window.
    pub fn open_script(&mut self, script: Script, folders: Folders) -> Result<WindowId, OpenError> {
        self.open(script::window(script, folders)?)
    }

    /// Opens a window in which a text file can be read.
    pub fn open_text(&mut self, title: &str, file: &[u8]) -> Result<WindowId, OpenError> {
        self.open(viewer::window(title, file)?)
    }

    /// Shows a message box, or a notice if no more windows can open.
    pub fn message(&mut self, text: String) {
        if self.open(dialogs::message(text.clone())).is_err() {
            self.notice(text);
        }
    }

    /// Shows a passing notice.
    pub fn notice(&mut self, text: String) {
        self.notices.add(text, self.now);
        self.damage.add(self.notices.reach());
    }

    /// The open windows, back to front.
    pub fn windows(&self) -> impl DoubleEndedIterator<Item = &Window> {
        self.windows.iter()
    }

    /// Prints on the console.
    pub fn print(&mut self, bytes: &[u8]) {
        self.change(CONSOLE, |terminal: &mut Terminal, damage| terminal.write(bytes, damage));
    }

    /// Empties the console, and frees its scrollback.
    pub fn clear_console(&mut self) {
        self.change(CONSOLE, |terminal: &mut Terminal, _| terminal.clear());
        self.invalidate();
    }

    /// Whether any window but the console was ever opened.
    pub fn has_opened_windows(&self) -> bool {
        self.next_id > CONSOLE.0 + 1
    }

    /// Lets `change` work on a window's client, and repaints what it says it has damaged.
    fn change<C: Client, T>(
        &mut self,
        id: WindowId,
        change: impl FnOnce(&mut C, &mut Damage) -> T,
    ) -> Option<T> {
        let mut damage = Damage::default();
        let result = change(
            (self.window_mut(id)?.client.as_mut() as &mut dyn Any).downcast_mut()?,
            &mut damage,
        );
        self.damage_client(id, damage);
        Some(result)
    }

    fn damage_client(&mut self, id: WindowId, mut damage: Damage) {
        let Some(area) = self.window(id).filter(|window| window.is_shown()).map(Window::area)
        else {
            return;
        };
        while let Some(part) = damage.pop() {
            self.damage.add(part.moved(area.origin()).intersect(area));
        }
    }

    /// The next thing that the shell should do.
    pub fn next_request(&mut self) -> Option<Request> {
        self.requests.pop_front()
    }

    /// Tells the time, which moves the clock, the caret and the notices.
    pub fn tick(&mut self, uptime: Duration, date: DateTime) {
        (self.now, self.date) = (uptime, DosTime::new(date));
        if core::mem::replace(&mut self.taskbar.time, [date.hour, date.minute]) != self.taskbar.time
        {
            self.damage.add(self.taskbar.place);
        }
        if self.notices.expire(uptime) {
            self.damage.add(self.notices.reach());
        }
        let blinks =
            uptime.saturating_sub(self.blink_start).as_millis() as u64 / BLINK.as_millis() as u64;
        self.set_caret(blinks.is_multiple_of(2));
    }

    fn set_caret(&mut self, on: bool) {
        if core::mem::replace(&mut self.caret_is_on, on) != on
            && let Some(caret) = self
                .focused()
                .and_then(|window| Some(window.client.caret()?.moved(window.area.origin())))
        {
            self.damage.add(caret);
        }
    }
}
