//! Keys for a machine, from stdin.

use std::{
    io::{self, IsTerminal, Read},
    sync::mpsc::{self, Receiver},
    thread,
    time::{Duration, Instant},
};

use mxbox_core::{Runner, machine::keys};

#[cfg(unix)]
use crate::modes::{self, Restore};

const CTRL_C: u8 = 3;
/// More is read only once the program has fewer than this many keys waiting.
const AHEAD: usize = 64 << 10;

pub struct Keys {
    chunks: Receiver<Vec<u8>>,
    on_terminal: bool,
    after_return: bool,
    #[cfg(unix)]
    _modes: Restore,
}

impl Keys {
    /// A terminal is made to give each key at once, without echo. On Windows it gives lines.
    pub fn open() -> Self {
        let on_terminal = io::stdin().is_terminal();
        let (sender, chunks) = mpsc::sync_channel(1);
        thread::spawn(move || {
            #[cfg(unix)]
            if modes::is_in_background() {
                return;
            }
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = io::stdin().read(&mut buffer)
                && sender.send(buffer[..count].to_vec()).is_ok()
            {}
        });
        Self {
            chunks,
            on_terminal,
            after_return: false,
            #[cfg(unix)]
            _modes: Restore::with_all_keys(),
        }
    }

    /// Gives piped keys up to `timeout` to arrive before the program starts.
    pub fn preload(&mut self, runner: &mut Runner, timeout: Duration) {
        let deadline = Instant::now() + timeout;
        while !self.on_terminal
            && runner.unread_keys() < AHEAD
            && let Ok(chunk) =
                self.chunks.recv_timeout(deadline.saturating_duration_since(Instant::now()))
        {
            self.press(&chunk, runner);
        }
    }

    /// Types what has come, and says whether that was Ctrl-C.
    pub fn poll(&mut self, runner: &mut Runner) -> bool {
        let chunk = (runner.unread_keys() < AHEAD)
            .then(|| self.chunks.try_recv().ok())
            .flatten()
            .unwrap_or_default();
        self.press(&chunk, runner);
        self.on_terminal && chunk.contains(&CTRL_C)
    }

    fn press(&mut self, chunk: &[u8], runner: &mut Runner) {
        let mut bytes = chunk;
        if self.after_return {
            bytes = bytes.strip_prefix(b"\n").unwrap_or(bytes);
        }
        while let Some(key) = keys::take(&mut bytes) {
            if self.on_terminal { runner.press(key) } else { runner.type_ahead(key) }
        }
        if let Some(&last) = chunk.last() {
            self.after_return = last == b'\r';
        }
    }
}
