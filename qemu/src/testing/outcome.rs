//! How a test ended, whatever its kind. Reports are made from this, and nothing reads a message to
//! learn what happened.

use std::{fmt, path::PathBuf, time::Duration};

use gx_setup::CompileError;

use crate::{Error, machine::Usage};

/// How a test ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// The verdict.
    pub kind: Kind,
    /// Why it failed or did not run.
    pub cause: String,
    /// Where it failed.
    pub place: Option<Place>,
    /// The number and the text of the `.gxt` line that failed.
    pub step: Option<(usize, String)>,
    /// What the test printed, or the compiler's errors.
    pub output: String,
    /// Further facts about a failure, each under a name such as `expected`.
    pub details: Vec<(&'static str, String)>,
    /// How long it took, if that was measured.
    pub time: Option<Duration>,
    /// The peaks of its program, if they were measured.
    pub usage: Option<Usage>,
}

/// The verdict on a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It ran to its end, and all was well.
    Passed,
    /// Its author marked it as one to skip.
    Ignored,
    /// It cannot run on the machine.
    NotRun,
    /// A check came out wrong, or a program faulted.
    Failed,
    /// Its time ran out.
    TimedOut,
    /// The machine stopped under it.
    Crashed,
    /// Its Rust or C does not compile.
    BuildFailed,
    /// Something else that it needs could not be read, built or started.
    SetupFailed,
}

impl Kind {
    /// Whether it fails the run.
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::Passed | Self::Ignored | Self::NotRun)
    }
}

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The file.
    pub file: PathBuf,
    /// The line, if it is known.
    pub line: Option<u32>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

impl Outcome {
    /// One with only a kind and a cause.
    pub fn new(kind: Kind, cause: impl ToString) -> Self {
        let (cause, output, details) = (cause.to_string(), String::new(), Vec::new());
        Self { kind, cause, place: None, step: None, output, details, time: None, usage: None }
    }
}

impl From<anyhow::Error> for Outcome {
    fn from(error: anyhow::Error) -> Self {
        let Some(CompileError { errors }) = error.downcast_ref() else {
            return Self::new(Kind::SetupFailed, format!("{error:#}"));
        };
        let context = error.chain().take_while(|cause| !cause.is::<CompileError>());
        let context: String = context.map(|cause| format!("{cause}: ")).collect();
        let outcome = Self::new(Kind::BuildFailed, context + CompileError::SUMMARY);
        Self { output: errors.clone(), ..outcome }
    }
}

impl From<Error> for Outcome {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Setup(error) => return error.into(),
            Error::Timeout(_) => Kind::TimedOut,
            Error::Panic(_) | Error::TripleFault | Error::Crashed(_) => Kind::Crashed,
            Error::PoweredOff | Error::QemuEnded { .. } | Error::Protocol(_) => Kind::Crashed,
            Error::Fault(_) | Error::Exited(_) | Error::Unexpected(_) => Kind::Failed,
            Error::Impossible(_) | Error::Io(_) => Kind::Failed,
        };
        Self::new(kind, error)
    }
}

impl From<crate::Result<()>> for Outcome {
    fn from(result: crate::Result<()>) -> Self {
        result.map_or_else(Self::from, |()| Self::new(Kind::Passed, ""))
    }
}
