//! Turns keys into command lines.

use alloc::{format, string::String};

use gx_desktop::Key;
use gx_tasks::status;
use gxm_core::text::printable;

use super::Shell;
use crate::{
    commands,
    complete::{Completion, complete},
    console::Origin,
    editor::Edit,
    limits,
};

/// At most how many names Tab lists.
const CHOICES_SHOWN: usize = 100;

impl Shell {
    /// Takes a key from the keyboard or the serial port.
    pub fn key(&mut self, key: Key) {
        match self.jobs.foreground() {
            Some(job) if key.shortcut() == Some('c') => {
                if !job.task.interrupt() {
                    job.killed = Some(status::INTERRUPTED);
                }
                self.keys.clear();
                self.show(Origin::Person, "^C\n");
            }
            _ if self.keys.len() < limits::TYPE_AHEAD => self.keys.push_back(key),
            _ => {}
        }
        self.read_keys();
    }

    /// Hands waiting keys to the line editor, for as long as no command is running.
    pub(super) fn read_keys(&mut self) {
        while self.is_free()
            && let Some(key) = self.keys.pop_front()
        {
            self.prompt(Origin::Person);
            let mut echo = String::new();
            let edit = match key.shortcut() {
                Some('c') => {
                    self.editor.abandon(&mut echo);
                    echo.push_str("^C\n");
                    Edit::Line(String::new())
                }
                Some('l') => {
                    echo.push_str(commands::CLEAR_SCREEN);
                    self.prompted = None;
                    Edit::Continue
                }
                _ => self.editor.key(key, &mut echo),
            };
            self.show(Origin::Person, &echo);
            match edit {
                Edit::Continue => {}
                Edit::Complete => self.complete(),
                Edit::EndOfInput => self.run_as_if_typed("shutdown", Origin::Person),
                Edit::Line(line) => {
                    self.prompted = None;
                    self.run(&line, Origin::Person);
                }
            }
        }
    }

    fn complete(&mut self) {
        let mut echo = String::new();
        match complete(&self.editor.before_cursor(), &self.world.files, &self.folder) {
            Completion::Replace(count, text) => {
                self.editor.replace_before_cursor(count, &text, &mut echo)
            }
            Completion::Choices(names) if names.is_empty() => {}
            Completion::Choices(names) => {
                let more = if names.len() > CHOICES_SHOWN { "  ..." } else { "" };
                echo = format!("\n{}{more}\n", names[..names.len().min(CHOICES_SHOWN)].join("  "));
                self.prompted = None;
            }
        }
        self.show(Origin::Person, &echo);
    }

    /// Shows the prompt and the line being typed, unless they are on show.
    pub fn prompt(&mut self, origin: Origin) {
        if self.prompted.is_none()
            || (self.prompted, origin) == (Some(Origin::Host), Origin::Person)
        {
            self.hide_prompt();
            let break_line = if self.console.at_line_start { "" } else { "\n" };
            let mut text = format!("{break_line}\x1B[36mgx:{}>\x1B[0m ", self.folder);
            self.editor.redraw(&mut text);
            self.show(origin, &text);
            self.prompted = Some(origin);
        }
    }

    pub(super) fn hide_prompt(&mut self) {
        if let Some(origin) = self.prompted.take() {
            self.show(origin, "\r\x1B[J");
            self.console.at_line_start = true;
        }
    }

    /// Runs a line after echoing it at the prompt.
    pub fn run_as_if_typed(&mut self, line: &str, origin: Origin) {
        let half_typed = core::mem::take(&mut self.editor);
        self.hide_prompt();
        self.prompt(origin);
        self.show(origin, &format!("{}\n", printable(line)));
        (self.editor, self.prompted) = (half_typed, None);
        self.run(line, origin);
    }
}
