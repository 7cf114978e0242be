//! The kernel's file system: libraries that are read in place, under a layer of saved files
//! that a disk can keep.
//!
//! Folders are not stored. One exists as long as some file's path runs through it.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod bytes;
mod changes;
mod error;
mod file_system;
mod path;
mod store;
mod volume;

pub use bytes::Bytes;
pub use error::Error;
pub use file_system::{FileInfo, FileSystem, Item};
pub use gxlib_core::{DateTime, DosTime, disk};
pub use path::Path;

/// Libraries that can be mounted at once.
pub const MAX_MOUNTS: usize = 16;
