//! Reads a line from the console for a task, with echo and Backspace.

use alloc::string::String;
use core::task::Poll;

use gx_desktop::KeyCode;

use crate::Io;

const LONGEST: usize = 4096;

#[derive(Default)]
pub struct LineReader {
    typed: String,
}

impl LineReader {
    /// The next line, with its newline. It is empty after Ctrl-D, at the end of input, or in the
    /// background.
    pub fn poll(&mut self, io: &mut Io<'_>) -> Poll<String> {
        let Some(keys) = &mut io.keys else { return Poll::Ready(String::new()) };
        while let Some(key) = keys.pop_front() {
            if let Some(character) = key.typed().filter(|_| self.typed.len() < LONGEST) {
                self.typed.push(character);
                io.echo.extend(character.encode_utf8(&mut [0; 4]).bytes());
            } else if key.code == KeyCode::Backspace && self.typed.pop().is_some() {
                io.echo.extend(b"\x08\x1B[J");
            } else if key.code == KeyCode::Enter {
                io.echo.push(b'\n');
                return Poll::Ready(core::mem::take(&mut self.typed) + "\n");
            } else if key.shortcut() == Some('d') {
                return Poll::Ready(core::mem::take(&mut self.typed));
            }
        }
        if io.input_has_ended {
            Poll::Ready(core::mem::take(&mut self.typed))
        } else {
            Poll::Pending
        }
    }
}
