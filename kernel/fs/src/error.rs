//! What can go wrong.

use gx_platform::reserve::OutOfMemory;
use gxlib_core::{MemberError, ReadError, WriteError, disk, path};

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
    BadName(path::Fault),
    #[error("the disk keeps its own list under that name")]
    Reserved,
    #[error("it is in a mounted library, which cannot be changed")]
    ReadOnly,
    #[error("a folder cannot go inside itself")]
    IntoItself,
    #[error("there is already something of that name")]
    Exists,
    #[error("no library is mounted there")]
    NotMounted,
    #[error("{} libraries are mounted already", crate::MAX_MOUNTS)]
    TooManyMounts,
    #[error(transparent)]
    Disk(#[from] disk::Error),
    #[error("the disk is full: {0}")]
    Unstorable(#[from] WriteError),
    #[error(transparent)]
    Unreadable(#[from] MemberError),
    #[error(transparent)]
    NotLibrary(#[from] ReadError),
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
}
