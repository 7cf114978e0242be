//! What can be wrong with a script.
#![allow(missing_docs, reason = "the messages say it")]

use alloc::string::String;

use super::limits;

/// Why a script is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("the script has {0} bytes; the limit is {limit}", limit = limits::SCRIPT_BYTES)]
    TooLong(usize),
    #[error("line {line}: {excess}")]
    PastLimit { line: usize, excess: Excess },
    #[error("not a script: no line is a command ({0})")]
    NoCommand(Warning),
    #[error("it is a script for guideXOS Server, which has another language")]
    ServerDialect,
}

/// The limit that a line takes a script past.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Excess {
    #[error("the window is {width}x{height}; the limit is {limit} a side", limit = limits::WINDOW_SIDE)]
    Window { width: i64, height: i64 },
    #[error("too many {what}; the limit is {limit}")]
    Count { what: &'static str, limit: usize },
}

/// A line that was skipped, or that can have no effect.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct Warning {
    /// Counted from 1.
    pub line: usize,
    pub cause: Cause,
}

/// What is wrong with a line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    #[error("unknown command `{0}`")]
    UnknownCommand(String),
    #[error("unknown action `{0}`")]
    UnknownAction(String),
    #[error("too few fields: expected {0}")]
    TooFewFields(&'static str),
    #[error("{field} is `{text}`, which is not a whole number")]
    NotANumber { field: &'static str, text: String },
    #[error("{field} is `{text}`, which is out of range")]
    OutOfRange { field: &'static str, text: String },
    #[error(
        "`{0}` is neither true (1, on, yes, true) nor false (0, off, no, false); taken as false"
    )]
    NotAFlag(String),
    #[error("there is no {kind} with the id `{id}`")]
    NoSuchWidget { kind: &'static str, id: String },
    #[error("the action needs a {0}, and the script has none")]
    NeedsWidget(&'static str),
    #[error("the action needs the name of a {0} as its argument")]
    NeedsArgument(&'static str),
    #[error("{field} is `{text}`, of which only the leading digits are read")]
    TextAfterNumber { field: &'static str, text: String },
    #[error("the widget lies outside the window, which is {0}x{1}")]
    OutsideWindow(i32, i32),
    #[error("a NUL character ends the script here, and what follows is not read")]
    CutByNul,
    #[error("the script has no statement, so its window is blank")]
    Empty,
}

impl Cause {
    /// The words of the line that are at fault, where it is only some.
    pub fn culprit(&self) -> Option<&str> {
        match self {
            Self::UnknownCommand(text) | Self::UnknownAction(text) | Self::NotAFlag(text) => {
                Some(text)
            }
            Self::NotANumber { text, .. }
            | Self::OutOfRange { text, .. }
            | Self::TextAfterNumber { text, .. } => Some(text),
            Self::NoSuchWidget { id, .. } => Some(id),
            Self::TooFewFields(_)
            | Self::NeedsWidget(_)
            | Self::NeedsArgument(_)
            | Self::OutsideWindow(..)
            | Self::CutByNul
            | Self::Empty => None,
        }
    }
}
