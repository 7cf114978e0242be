//! GX Library, the archive format of Genus Microprogramming's DOS graphics kits, and its
//! forerunner PCX Library. The format was reverse engineered by CTPAX-X Team and written up on
//! ModdingWiki.
//!
//! ```
//! use gxlib_core::{DosTime, Editor, Library};
//!
//! let mut editor = Editor::new();
//! editor.add("Programs/a long name.txt", 2, DosTime::UNKNOWN, b"hi")?;
//! let file = editor.finish()?.to_vec(&[]);
//!
//! let library = Library::read(&file[..])?;
//! let entry = library.find("programs\\A LONG NAME.TXT").unwrap();
//! assert_eq!(entry.member.name.to_string(), "ALONGN~1.TXT");
//! assert_eq!(library.data(&entry.member, &file[..])?, &b"hi"[..]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]
#![warn(clippy::missing_errors_doc)]
#![forbid(unsafe_code)]

extern crate alloc;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

mod date;
pub mod disk;
mod edit;
mod error;
mod info;
mod layout;
mod library;
mod name;
mod older;
pub mod path;
pub mod pcx;
mod plan;
mod source;
mod spans;
mod table;

pub use date::{DateTime, DosTime};
pub use edit::Editor;
pub use error::{Damage, MemberError, ReadError, WriteError};
pub use info::{Info, ListLine};
pub use library::{Entry, Format, Library, Member};
pub use name::ShortName;
pub use plan::{Piece, Plan};
pub use source::Source;

/// What a library can hold.
pub mod limits {
    /// Members, the name table included.
    pub const MEMBERS: usize = u16::MAX as usize;
    /// Bytes from the library's start to its end: offsets are signed 32-bit numbers.
    pub const BYTES: u64 = i32::MAX as u64;
    /// Bytes in a path.
    pub const PATH_BYTES: usize = 1024;
    /// Characters in a label.
    pub const LABEL: usize = 39;
}
