//! Results on stdout, errors and warnings on stderr, and the state of the terminal.

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
    process::ExitCode,
};

use gxm_core::text::printable;
use rustix::termios::{self, InputModes, LocalModes, OptionalActions, Termios};

pub fn print(text: impl Display) -> anyhow::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    Ok(write!(out, "{text}").and_then(|()| out.flush())?)
}

pub fn print_json(value: &serde_json::Value) -> anyhow::Result<()> {
    print(format_args!("{value:#}\n"))
}

/// Prints on stderr. Control characters, which may come from users' files, are shown as pictures.
pub fn tell(text: impl Display) {
    let text = text.to_string();
    // If stderr is gone, there is nowhere left to say so.
    let _ = text.lines().try_for_each(|line| writeln!(io::stderr(), "{}", printable(line)));
}

/// Reports `error` and returns `status`. A reader that has stopped reading is no error.
pub fn fail(error: &anyhow::Error, status: ExitCode) -> ExitCode {
    if is_closed_pipe(error) {
        return ExitCode::SUCCESS;
    }
    tell(format_args!("error: {error:#}"));
    status
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Whether stdin is a terminal that we may read and set. In the background that would stop us.
pub fn is_in_foreground() -> bool {
    termios::tcgetpgrp(io::stdin()).is_ok_and(|group| group == rustix::process::getpgrp())
}

/// Drops what nobody reads any more, so that a closed pipe cannot change a verdict.
pub struct Forgiving<W>(pub W);

impl<W: Write> Write for Forgiving<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.0.write_all(bytes).and_then(|()| self.0.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
            _ => Ok(bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Puts the terminal's modes back when dropped, in case QEMU could not.
pub struct Restore(Option<Termios>);

impl Restore {
    pub fn now() -> Self {
        Self(termios::tcgetattr(io::stdin()).ok())
    }

    /// Also has the terminal pass each key on at once, without echo. Ctrl-C still ends us.
    pub fn with_keys_as_typed() -> Self {
        let restore = Self::now();
        if let Some(mut modes) = restore.0.clone().filter(|_| is_in_foreground()) {
            modes.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
            modes.input_modes -= InputModes::ICRNL;
            // This fails only if the terminal has gone.
            let _ = termios::tcsetattr(io::stdin(), OptionalActions::Now, &modes);
        }
        restore
    }
}

impl Drop for Restore {
    fn drop(&mut self) {
        if let Some(modes) = &self.0 {
            // These fail only if the terminal has gone.
            let _ = termios::tcsetattr(io::stdin(), OptionalActions::Now, modes);
            let _ = rustix::io::ioctl_fionbio(io::stdin(), false);
        }
    }
}

/// While it lives, a backspace goes up into the row above, as the console's line editor expects.
pub struct ReverseWrap;

impl ReverseWrap {
    pub fn on() -> Self {
        Self::set('h');
        Self
    }

    fn set(state: char) {
        if io::stdout().is_terminal() {
            // This fails only if the terminal has gone.
            let _ = write!(io::stdout(), "\x1B[?45{state}").and_then(|()| io::stdout().flush());
        }
    }
}

impl Drop for ReverseWrap {
    fn drop(&mut self) {
        Self::set('l');
    }
}

/// What the user types to run this tool.
pub fn invocation() -> &'static str {
    if std::env::var_os("CARGO_PKG_NAME").is_some_and(|name| name == env!("CARGO_PKG_NAME")) {
        "cargo xtask"
    } else {
        "gx"
    }
}

/// Makes a library's `println!` into a closed pipe end us as SIGPIPE would, without a word.
pub fn die_quietly_on_closed_pipe() {
    const KILLED_BY_SIGPIPE: i32 = 141;
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        if info.to_string().contains("Broken pipe") {
            std::process::exit(KILLED_BY_SIGPIPE);
        }
        report(info);
    }));
}

pub fn warn(file: &std::path::Path, warning: impl Display) {
    tell(format_args!("{}: warning: {warning}", file.display()));
}
