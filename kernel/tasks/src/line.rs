//! Reads a line for a task: from the console, with echo and Backspace, or from the host.

use alloc::{collections::VecDeque, string::String, vec::Vec};
use core::{mem::take, task::Poll};

use gx_desktop::KeyCode;

use crate::Io;

/// Bytes in a line that is typed.
const MAX_LINE_LENGTH: usize = 4096;

/// Input from the host. It is fetched only once a task asks for a line.
#[derive(Debug, Default)]
pub struct Pipe {
    /// What the host has sent and no task has read, and what tasks have put back.
    unread: VecDeque<u8>,
    /// Whether the end of the input follows that.
    has_end: bool,
    request: Request,
}

#[derive(Debug, Default, PartialEq, Eq)]
enum Request {
    #[default]
    None,
    /// A task has asked, and the host does not know yet.
    Wanted,
    /// The host knows. It need not answer.
    Sent,
}

impl Pipe {
    /// Whether the host is to be asked for a line now.
    pub fn take_request(&mut self) -> bool {
        let is_wanted = self.request == Request::Wanted;
        if is_wanted {
            self.request = Request::Sent;
        }
        is_wanted
    }

    /// Takes the host's lines. None is the end of the input.
    pub fn fill(&mut self, lines: Vec<u8>) {
        self.has_end |= lines.is_empty();
        self.unread.extend(lines);
        self.request = Request::None;
    }

    /// Takes all that no task has read.
    pub fn take_unread(&mut self) -> Vec<u8> {
        take(&mut self.unread).into()
    }

    /// Whether it holds nothing and expects nothing.
    pub fn is_idle(&self) -> bool {
        self.unread.is_empty() && !self.has_end && self.request == Request::None
    }

    pub(crate) fn poll(&mut self) -> Poll<Vec<u8>> {
        if !self.unread.is_empty() || take(&mut self.has_end) {
            let end = self.unread.iter().position(|&byte| byte == b'\n');
            return Poll::Ready(
                self.unread.drain(..end.map_or(self.unread.len(), |end| end + 1)).collect(),
            );
        }
        if self.request == Request::None {
            self.request = Request::Wanted;
        }
        Poll::Pending
    }

    /// Makes `bytes` the next that are read.
    pub(crate) fn put_back(&mut self, bytes: &[u8]) {
        for &byte in bytes.iter().rev() {
            self.unread.push_front(byte);
        }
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
            if let Some(character) = key.typed().filter(|_| self.typed.len() < MAX_LINE_LENGTH) {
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
