//! What commands print.

use std::io;

use crate::limits::MAX_OUTPUT;

/// Where a command printed something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Its results.
    Stdout,
    /// Its errors and warnings.
    Stderr,
}

/// A finished command. Bytes that are not UTF-8 are replaced; [`crate::Machine::finish_with`]
/// gives them as they are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// Its exit status.
    pub status: i32,
    /// Its results.
    pub stdout: String,
    /// Its errors and warnings.
    pub stderr: String,
    /// Both, in the order printed.
    pub text: String,
}

impl Output {
    /// Panics, showing what was printed, unless the status is 0.
    #[track_caller]
    pub fn assert_success(self) -> Self {
        assert!(self.status == 0, "the command ended with status {}:\n{}", self.status, self.text);
        self
    }
}

/// Keeps what a command prints, up to a limit.
#[derive(Debug, Default)]
#[doc(hidden)]
pub struct Captured {
    stdout: Vec<u8>,
    stderr: Vec<u8>,
    both: Vec<u8>,
}

impl Captured {
    /// Fails beyond the limit.
    pub fn push(&mut self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        check_size(self.both.len() + bytes.len())?;
        match stream {
            Stream::Stdout => self.stdout.extend_from_slice(bytes),
            Stream::Stderr => self.stderr.extend_from_slice(bytes),
        }
        self.both.extend_from_slice(bytes);
        Ok(())
    }

    /// What was kept, as the output of a command that ended with `status`.
    pub fn into_output(self, status: i32) -> Output {
        let [stdout, stderr, text] = [self.stdout, self.stderr, self.both]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Output { status, stdout, stderr, text }
    }
}

pub(crate) fn check_size(printed: usize) -> io::Result<()> {
    if printed > MAX_OUTPUT {
        let limit = MAX_OUTPUT >> 20;
        return Err(io::Error::other(format!(
            "the command has printed more than the limit of {limit} MiB"
        )));
    }
    Ok(())
}
