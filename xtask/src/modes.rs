//! The modes of the terminal on stdin.

use std::{
    io::{self, IsTerminal, Write},
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use rustix::termios::{self, InputModes, LocalModes, OptionalActions, Termios};

/// The modes that we found.
static FOUND: OnceLock<Termios> = OnceLock::new();
static WRAPS_IN_REVERSE: AtomicBool = AtomicBool::new(false);

/// Whether stdin is a terminal that we may read and set.
pub fn is_in_foreground() -> bool {
    io::stdin().is_terminal() && !is_in_background()
}

/// Whether stdin is a terminal that would stop us if we read or set it, as it does under `timeout`.
pub fn is_in_background() -> bool {
    termios::tcgetpgrp(io::stdin()).is_ok_and(|group| group != rustix::process::getpgrp())
}

/// Puts back all that a [`Restore`] has changed or has let QEMU change.
pub fn restore() {
    if let Some(modes) = FOUND.get().filter(|_| is_in_foreground()) {
        set(modes);
        let _ = rustix::io::ioctl_fionbio(io::stdin(), false); // The terminal may have gone.
    }
    if WRAPS_IN_REVERSE.swap(false, Ordering::Relaxed) {
        write("\x1B[?45l");
    }
}

/// Calls [`restore`] when it is dropped.
pub struct Restore(());

impl Restore {
    /// For QEMU's console. A backspace goes up into the row above, as the line editor expects.
    pub fn for_console() -> Self {
        if io::stdout().is_terminal() {
            WRAPS_IN_REVERSE.store(true, Ordering::Relaxed);
            write("\x1B[?45h");
        }
        Self::after(|_| {})
    }

    /// Has the terminal pass each key on at once, without echo. Ctrl-C still ends us.
    pub fn with_keys_as_typed() -> Self {
        Self::after(|modes| {
            modes.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
            modes.input_modes -= InputModes::ICRNL;
        })
    }

    /// The same, but Ctrl-C is a key.
    pub fn with_all_keys() -> Self {
        Self::after(|modes| {
            modes.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG;
        })
    }

    fn after(change: impl FnOnce(&mut Termios)) -> Self {
        if is_in_foreground()
            && let Ok(mut modes) = termios::tcgetattr(io::stdin())
        {
            FOUND.get_or_init(|| modes.clone());
            change(&mut modes);
            set(&modes);
        }
        Self(())
    }
}

impl Drop for Restore {
    fn drop(&mut self) {
        restore();
    }
}

fn set(modes: &Termios) {
    let _ = termios::tcsetattr(io::stdin(), OptionalActions::Now, modes); // It may have gone.
}

fn write(code: &str) {
    let _ = write!(io::stdout(), "{code}").and_then(|()| io::stdout().flush()); // As in `set`.
}
