//! Results on stdout, and errors and warnings on stderr.

use std::{
    fmt::Display,
    io::{self, Write},
    process::ExitCode,
};

use gxm_core::text::printable;
use qemu::Stream;

/// The status of a process that SIGPIPE has ended.
pub const CLOSED_PIPE: u8 = 141;

pub fn print(text: impl Display) -> anyhow::Result<()> {
    let mut out = io::BufWriter::new(IgnoreClosedPipe(io::stdout().lock()));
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

/// Passes a guest's output on to ours.
pub fn relay(stream: Stream, bytes: &[u8]) -> io::Result<()> {
    match stream {
        Stream::Stdout => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        Stream::Stderr => io::stderr().write_all(bytes),
    }
}

/// Reports `error` and returns `status`. A closed pipe needs no message, and has a status of its own.
pub fn fail(error: &anyhow::Error, status: ExitCode) -> ExitCode {
    #[cfg(unix)]
    crate::signals::block_if_signalled();
    if is_closed_pipe(error) {
        return CLOSED_PIPE.into();
    }
    tell(format_args!("error: {error:#}"));
    status
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Drops what nobody reads any more, so that a closed pipe cannot change a verdict.
pub struct IgnoreClosedPipe<W>(pub W);

impl<W: Write> Write for IgnoreClosedPipe<W> {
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

/// What the user types to run this tool.
pub fn invocation() -> &'static str {
    if std::env::var_os("CARGO_PKG_NAME").is_some_and(|name| name == env!("CARGO_PKG_NAME")) {
        "cargo xtask"
    } else {
        "gx"
    }
}

/// Makes a library's `println!` into a closed pipe end us as SIGPIPE would, without a message.
pub fn die_quietly_on_closed_pipe() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        if info.to_string().contains("Broken pipe") {
            std::process::exit(CLOSED_PIPE.into());
        }
        report(info);
    }));
}

pub fn warn(file: &std::path::Path, warning: impl Display) {
    tell(format_args!("{}: warning: {warning}", file.display()));
}
