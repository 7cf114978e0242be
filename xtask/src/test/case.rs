//! A test of any kind, before and after its run.

use std::{fmt, path::PathBuf, time::Duration};

use gxm_core::text::printable;

/// Runs a test. Its error is the explanation to show.
pub type Run = Box<dyn FnOnce() -> Result<(), String> + Send>;

pub struct Case {
    pub name: String,
    pub place: Option<Place>,
    pub plan: Plan,
}

/// Where a case is written.
#[derive(Clone)]
pub struct Place {
    pub file: PathBuf,
    pub line: Option<u32>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

pub enum Plan {
    Run(Run),
    /// A program whose cases are known only once it has run.
    Suite(Box<dyn FnOnce() -> Vec<Case> + Send>),
    /// One of those cases.
    Ran(Outcome),
    /// It is only named, with this reason, which may be empty.
    Skip(String),
    /// Its package could not be built or listed. No filter hides that, as its tests' names are unknown.
    Broken(String),
}

#[derive(Clone)]
pub enum Outcome {
    Passed(Duration),
    Failed(Duration, String),
    Skipped(String),
}

impl Case {
    pub fn new(name: &str, plan: Plan) -> Self {
        Self { name: printable(name).into(), place: None, plan }
    }
}

/// `text` with its control characters shown as pictures. It may come from a program.
pub fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}
