//! What commands print.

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
