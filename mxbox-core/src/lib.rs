//! MxsxllBox, a 16-bit fantasy computer: its file formats, its toolchain and the machine itself.
//!
//! ```
//! use mxbox_core::{Binary, Machine, Stop};
//!
//! // MOVI R1 42, PRINT R1, HALT
//! let binary = Binary::parse(b"MXBI\x09\0\0\0\0\x0D\x01\x01\0\x2A\x0C\x01\0\xFF")?;
//! let mut machine = Machine::new(&binary.image)?;
//! let mut output = Vec::new();
//! assert_eq!(machine.run(100, &mut output), Stop::Halted);
//! assert_eq!(output, b"42\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]
#![warn(clippy::missing_errors_doc)]
#![forbid(unsafe_code)]

extern crate alloc;

pub mod asm;
mod assembler;
mod binary;
pub mod debug;
pub mod dis;
mod info;
pub mod isa;
pub mod jit;
mod key_wait;
mod keyboard;
pub mod link;
mod loader;
pub mod machine;
pub mod object;
mod reader;
mod runner;
mod source_lines;

pub use binary::{Binary, Label};
pub use info::File;
#[deprecated(note = "renamed to `jit`")]
pub use jit as translate;
pub use loader::Loader;
pub use machine::{Fault, Machine, Stop};
pub use object::Object;
pub use reader::{FormatError, WriteError};
pub use runner::{End, Rom, RomTooLarge, Runner, Settings};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
