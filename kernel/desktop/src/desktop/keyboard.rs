//! Keys: the desktop's own, and the rest to the menu or the window with the focus.

use gx_fs::FileSystem;

use super::{CONSOLE, Desktop};
use crate::{
    geometry::point,
    input::{Input, Key, KeyChange, KeyCode},
    window::{Control, State},
};

/// How far an arrow key moves or resizes a window.
const NUDGE: i32 = 20;

impl Desktop {
    /// Handles a key.
    pub fn key(&mut self, key: Key, files: &mut FileSystem) {
        self.blink_start = self.now;
        self.set_caret(true);
        let opens_start = key.code == KeyCode::Start || (key.code == KeyCode::Escape && key.ctrl);
        if self.menu.is_some() {
            if opens_start || matches!(key.code, KeyCode::Escape | KeyCode::Tab) {
                self.set_menu(None);
            }
            return self.menu_input(Input::Key(key), files);
        }

        let id = self.focused().map_or(CONSOLE, |window| window.id);
        // In games, Ctrl and Space are two buttons.
        let is_game = self.surface(id, |surface| surface.reports_key_changes) == Some(true);
        match key.code {
            _ if opens_start => self.open_start_menu(files),
            // The host's own desktop takes Alt-Tab and Alt-F4, so both have a twin with Ctrl.
            KeyCode::Tab if key.alt || key.ctrl => self.cycle(),
            KeyCode::F4 if key.alt || key.ctrl => self.control(id, Control::Close),
            KeyCode::Char(' ') if key.alt || (key.ctrl && !is_game) => self.open_window_menu(),
            KeyCode::Left | KeyCode::Right | KeyCode::Up | KeyCode::Down if key.alt => {
                self.nudge(key)
            }
            _ => {
                self.raise(id);
                self.deliver(id, Input::Key(key), files);
            }
        }
    }

    /// Tells the window with the focus that a key went down or up. It comes before [`Self::key`].
    pub fn key_change(&mut self, change: KeyChange) {
        let id = self.focused().map_or(CONSOLE, |window| window.id);
        if self.menu.is_none() || !change.is_down {
            self.surface(id, |surface| surface.queue(Input::KeyChange(change)));
        }
    }

    /// Raises the window that is furthest back, so that repeating it visits all.
    fn cycle(&mut self) {
        let focused = self.focused().map(|window| window.id);
        if let Some(window) = self
            .windows
            .iter()
            .find(|window| window.state != State::Tombstoned && Some(window.id) != focused)
        {
            self.raise(window.id);
        }
    }

    fn nudge(&mut self, key: Key) {
        let towards = |forwards: KeyCode, backwards: KeyCode| {
            NUDGE * (i32::from(key.code == forwards) - i32::from(key.code == backwards))
        };
        let by = point(towards(KeyCode::Right, KeyCode::Left), towards(KeyCode::Down, KeyCode::Up));
        match self.focused() {
            Some(window) if key.shift && window.can_resize() => {
                self.stretch(window.id, window.area, point(1, 1), by)
            }
            Some(window) if !key.shift && window.restored.is_none() => {
                self.drag(window.id, window.area, by)
            }
            _ => {}
        }
    }
}
