//! Reads a line for a task: from the console, with echo and Backspace, or from the host.

use alloc::{string::String, vec::Vec};
use core::{mem::take, task::Poll};

use gx_desktop::KeyCode;

use crate::Io;

/// Bytes in a line that is typed.
const LONGEST: usize = 4096;

/// Input from the host. A line is fetched only once a task waits for it.
#[derive(Debug, Default, PartialEq, Eq)]
pub enum Pipe {
    /// No task has asked.
    #[default]
    Unused,
    /// A task has, and the host does not know yet.
    Wanted,
    /// The host knows. It need not answer.
    Requested,
    /// The host's line.
    Filled(Vec<u8>),
}

impl Pipe {
    fn poll(&mut self) -> Poll<Vec<u8>> {
        *self = match take(self) {
            Self::Filled(line) => return Poll::Ready(line),
            Self::Unused | Self::Wanted => Self::Wanted,
            Self::Requested => Self::Requested,
        };
        Poll::Pending
    }
}

#[derive(Default)]
pub struct LineReader {
    typed: String,
}

impl LineReader {
    /// The next line, with its newline. It is empty after Ctrl-D, at the end of input, or in the
    /// background.
    pub fn poll(&mut self, io: &mut Io<'_>) -> Poll<Vec<u8>> {
        let Some(keys) = &mut io.keys else { return Poll::Ready(Vec::new()) };
        while let Some(key) = keys.pop_front() {
            if let Some(character) = key.typed().filter(|_| self.typed.len() < LONGEST) {
                self.typed.push(character);
                io.echo.extend(character.encode_utf8(&mut [0; 4]).bytes());
            } else if key.code == KeyCode::Backspace && self.typed.pop().is_some() {
                io.echo.extend(b"\x08\x1B[J");
            } else if key.code == KeyCode::Enter {
                io.echo.push(b'\n');
                return Poll::Ready((take(&mut self.typed) + "\n").into());
            } else if key.shortcut() == Some('d') {
                return Poll::Ready(take(&mut self.typed).into());
            }
        }
        io.pipe.as_mut().map_or(Poll::Pending, |pipe| pipe.poll())
    }
}
