//! What can go wrong.
#![allow(missing_docs, reason = "the messages say it")]

use alloc::string::String;

use crate::{limits, path};

/// Why a file cannot be read as a library.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    #[error("not a GX Library: the id 01 CA is not at offset {offset}")]
    NotALibrary { offset: u64 },
    #[error("truncated: the header takes {needed} bytes, but there are {present}")]
    ShortHeader { needed: usize, present: u64 },
    #[error("there are more than {} members", limits::MEMBERS)]
    TooManyMembers,
    #[error("cannot read at offset {offset}: {cause}")]
    Source { offset: u64, cause: String },
}

/// Why one member cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MemberError {
    #[error("packed with an unknown compression ({0})")]
    Packed(u8),
    #[error("damaged: its offset {offset} or size {size} is negative")]
    Negative { offset: i32, size: i32 },
    #[error("damaged: its {size} bytes at offset {offset} reach past the end of the library")]
    PastEnd { offset: i32, size: i32 },
    #[error(transparent)]
    Read(#[from] ReadError),
}

/// A fault of the library as a whole that still leaves members to read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damage {
    #[error("truncated: the directory has {declared} entries, but the file ends after {present}")]
    DirectoryCut { declared: usize, present: usize },
    #[error("the name table is not version 1 text, so members keep their 8.3 names")]
    TableUnreadable,
    #[error("line {0} of the name table is damaged, so that member keeps its 8.3 name")]
    TableLine(usize),
}

/// Why a library cannot be written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    #[error("that makes {0} members, counting any name table; the limit is 65,535")]
    TooManyMembers(usize),
    #[error("that makes {0} bytes; the limit is 2 GiB")]
    TooLarge(u64),
    #[error("{path:?} cannot name a member: {cause}")]
    BadPath { path: String, cause: path::Fault },
    #[error("{0} would be both a file and a folder")]
    FileAndFolder(String),
    #[error("{0} is there twice (names ignore case)")]
    Duplicate(String),
    #[error("a label holds up to {} printable characters of code page 437", limits::LABEL)]
    BadLabel,
    #[error("a change would lose data: {0}")]
    Damaged(Damage),
}
