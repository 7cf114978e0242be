//! A machine's keys from the console and from the host. What it does not read goes back.

use alloc::{collections::VecDeque, vec::Vec};
use core::{task::Poll, time::Duration};

use gx_desktop::Key;
use mxbox_core::{Runner, machine::keys};

use super::screen;
use crate::{Io, Pipe};

/// At most how many keys a program holds unread. The rest wait where they are.
const MAX_UNREAD: usize = 28;
/// How long a program that reads keys is held at its start, for the host's input to come.
const MAX_START_DELAY: Duration = Duration::from_millis(250);
/// A program that runs this long gets input even if nothing shows that it reads keys.
const MAX_UNASKED: Duration = Duration::from_secs(2);

enum Borrowed {
    Console(Key),
    /// The bytes that made the key.
    Piped(Vec<u8>),
}

#[derive(Default)]
pub struct Input {
    /// The latest keys, newest first.
    borrowed: VecDeque<Borrowed>,
    /// Whether keys have had to wait at the console.
    is_backed_up: bool,
    /// The host's latest line, and how much of it has been typed.
    line: Vec<u8>,
    typed: usize,
    started: Option<Duration>,
    /// Whether the program is to get the host's input.
    is_wanted: bool,
    has_ended: bool,
}

impl Input {
    /// Types what has come, and says whether the program may run.
    pub fn feed(&mut self, runner: &mut Runner, io: &mut Io<'_>, now: Duration) -> bool {
        let Some(console) = &mut io.keys else { return true };
        while runner.unread_keys() < MAX_UNREAD
            && let Some(key) = console.pop_front()
        {
            if let Some(code) = screen::code_of(key) {
                if self.is_backed_up {
                    runner.type_ahead(code)
                } else {
                    runner.press(code)
                }
                self.remember(Borrowed::Console(key));
            }
        }
        self.is_backed_up = !console.is_empty();

        let Some(pipe) = &mut io.pipe else { return true };
        if self.started.is_none() {
            self.is_wanted = runner.reads_keys();
        }
        let age = now.saturating_sub(*self.started.get_or_insert(now));
        self.is_wanted |= runner.awaits_key() || age >= MAX_UNASKED;
        let is_pending = self.is_wanted && self.read_pipe(runner, pipe).is_pending();
        !is_pending || runner.machine.cpu.steps > 0 || age >= MAX_START_DELAY
    }

    /// When the program starts, even if its input has not come.
    pub fn deadline(&self) -> Option<Duration> {
        Some(self.started? + MAX_START_DELAY)
    }

    /// Types from the pipe until the program has enough keys or the input ends.
    fn read_pipe(&mut self, runner: &mut Runner, pipe: &mut Pipe) -> Poll<()> {
        while runner.unread_keys() < MAX_UNREAD && !self.has_ended {
            let mut rest = &self.line[self.typed..];
            if let Some(code) = keys::take(&mut rest) {
                let end = self.line.len() - rest.len();
                runner.type_ahead(code);
                self.remember(Borrowed::Piped(self.line[self.typed..end].into()));
                self.typed = end;
            } else {
                (self.line, self.typed) = (core::task::ready!(pipe.poll()), 0);
                self.has_ended = self.line.is_empty();
            }
        }
        Poll::Ready(())
    }

    fn remember(&mut self, key: Borrowed) {
        self.borrowed.truncate(MAX_UNREAD);
        self.borrowed.push_front(key);
    }

    /// What the program never read was meant for the shell or for the next command.
    pub fn give_back(&mut self, runner: &Runner, io: &mut Io<'_>) {
        let mut piped = self.line.split_off(self.typed);
        for key in self.borrowed.drain(..).take(runner.unread_keys()) {
            match (key, &mut io.keys) {
                (Borrowed::Console(key), Some(console)) => console.push_front(key),
                (Borrowed::Console(_), None) => {}
                (Borrowed::Piped(bytes), _) => piped = [bytes, piped].concat(),
            }
        }
        if let Some(pipe) = &mut io.pipe {
            pipe.put_back(&piped);
        }
    }
}
