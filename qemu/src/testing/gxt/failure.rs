//! The outcome of a failed test, as an error.

use std::{fmt, path::Path};

use crate::testing::outcome::{Kind, Outcome, Place};

/// Why a test failed. It displays as the whole explanation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure(Box<Outcome>);

impl Failure {
    pub(super) fn new(cause: impl ToString) -> Self {
        Self(Box::new(Outcome::new(Kind::Failed, cause)))
    }

    /// For a test that cannot even start.
    pub(super) fn setup(cause: impl ToString) -> Self {
        Self(Box::new(Outcome::new(Kind::SetupFailed, cause)))
    }

    pub(super) fn on_line(mut self, number: usize, line: &str) -> Self {
        self.0.step = Some((number, line.into()));
        self
    }

    pub(super) fn with(mut self, name: &'static str, detail: impl ToString) -> Self {
        self.0.details.push((name, detail.to_string()));
        self
    }

    pub(super) fn into_outcome(self, file: &Path) -> Outcome {
        let line = self.line().map(|line| line as u32);
        Outcome { place: Some(Place { file: file.into(), line }), ..*self.0 }
    }

    /// The number of the line that failed.
    pub fn line(&self) -> Option<usize> {
        self.0.step.as_ref().map(|(number, _)| *number)
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        Self(Box::new(error.into()))
    }
}

impl std::error::Error for Failure {}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
