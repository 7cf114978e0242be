//! What can go wrong.

use gxlib_core::{MemberError, ReadError};

use crate::room::OutOfMemory;

/// Why a file cannot be read, written or removed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("no such file or folder")]
    NotFound,
    #[error("is a folder")]
    IsFolder,
    #[error("a file is where a folder should be")]
    NotFolder,
    #[error("not a usable name: {0}")]
    BadName(&'static str),
    #[error(transparent)]
    Unreadable(#[from] MemberError),
    #[error(transparent)]
    NotLibrary(#[from] ReadError),
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
}
