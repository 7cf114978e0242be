//! A machine's window, which opens when it first draws.

use alloc::{format, string::String, vec, vec::Vec};
use core::time::Duration;

use gx_desktop::{Input, Key, OpenError, Surface, WindowId, point};
use mxbox_core::{Machine, Runner, machine::SCREEN_SIDE};

use crate::{Step, World, keys, status};

const ROW_BYTES: usize = SCREEN_SIDE / 4;
const MAX_SCALE: i32 = 2;
const FRAME_TIME: Duration = Duration::from_millis(30);

pub struct Screen {
    pub title: String,
    window: Option<WindowId>,
    /// Whether the console keeps the keyboard when the window opens.
    is_beside_console: bool,
    /// Whether opening the window has been tried.
    has_opened: bool,
    /// The machine's screen memory as the window shows it.
    shown: Vec<u8>,
    next_frame: Duration,
}

/// A key's code, if the machine has one for it.
pub fn code_of(key: Key) -> Option<u8> {
    keys::number(key.code)
        .and_then(|number| u8::try_from(number).ok())
        .filter(|_| !key.ctrl && !key.alt)
}

impl Screen {
    pub fn new(title: String) -> Self {
        Self {
            title,
            window: None,
            is_beside_console: false,
            has_opened: false,
            shown: vec![0; ROW_BYTES * SCREEN_SIDE],
            next_frame: Duration::ZERO,
        }
    }

    /// For the debugger, whose next command the user may already be typing.
    pub fn beside_console(title: String) -> Self {
        Self { is_beside_console: true, ..Self::new(title) }
    }

    /// Types the window's keys, and returns what keeps the program from running, if anything does.
    pub fn take_input(&mut self, world: &mut World, runner: &mut Runner) -> Option<Step> {
        let window = self.window?;
        let open = world.desktop.surface(window, |surface| {
            let keys = core::iter::from_fn(|| surface.next_event())
                .filter_map(|input| if let Input::Key(key) = input { code_of(key) } else { None });
            for code in keys {
                runner.press(code);
            }
        });
        if open.is_none() { Some(Step::Exit(status::INTERRUPTED)) } else { world.hold(window) }
    }

    /// Shows the rows that have changed, if a frame is due or the machine `has_stopped`.
    pub fn update(&mut self, world: &mut World, machine: &Machine, has_stopped: bool) {
        let now = world.platform.uptime();
        if now < self.next_frame && !has_stopped {
            return;
        }
        self.next_frame = now + FRAME_TIME;
        let rows = || machine.screen().chunks(ROW_BYTES).zip(self.shown.chunks(ROW_BYTES));
        let changed = rows()
            .position(|(now, shown)| now != shown)
            .zip(rows().rposition(|(now, shown)| now != shown));
        let (first, last) = match changed {
            Some(rows) => rows,
            None if machine.has_drawn() && !self.has_opened => (0, SCREEN_SIDE - 1),
            None => return,
        };
        self.has_opened = true;
        self.shown.copy_from_slice(machine.screen());

        let window = match self.window.map_or_else(|| self.open(world), Ok) {
            Ok(window) => *self.window.insert(window),
            Err(error) => {
                self.next_frame = Duration::MAX;
                return world.desktop.notice(format!("{} has no window: {error}.", self.title));
            }
        };
        world.desktop.surface(window, |surface| {
            let (pixels, bytes) = (
                surface.pixels[first * SCREEN_SIDE..].as_chunks_mut().0,
                &self.shown[first * ROW_BYTES..(last + 1) * ROW_BYTES],
            );
            for (four, &byte) in pixels.iter_mut().zip(bytes) {
                *four = Machine::colours(byte);
            }
        });
        world.desktop.show_rows(window, first as i32..last as i32 + 1);
    }

    fn open(&self, world: &mut World) -> Result<WindowId, OpenError> {
        let size = point(SCREEN_SIDE as i32, SCREEN_SIDE as i32);
        let surface = Surface::new(size, world.desktop.scale_to_fit(size, MAX_SCALE))?;
        let window = world.desktop.open_surface(&self.title, surface)?;
        if self.is_beside_console {
            world.desktop.move_beside_console();
            world.desktop.focus_console();
        }
        Ok(window)
    }

    /// Leaves the window on the screen as a picture.
    pub fn leave_up(&mut self, world: &mut World) {
        self.window.take().and_then(|window| world.desktop.surface(window, Surface::abandon));
    }

    pub fn close(&mut self, world: &mut World) {
        if let Some(window) = self.window.take() {
            world.desktop.close(window);
        }
    }
}
