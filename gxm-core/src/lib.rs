//! GXM, the executable format of guideXOS: a 16-byte header, then native code or a GUI script.
//!
//! ```
//! use gxm_core::{Gxm, Content, script::Script};
//!
//! let file = gxm_core::pack_script(b"WINDOW|Hello|300|200", &[], 1)?;
//! let Content::Script { text, .. } = Gxm::parse(&file)?.content else { unreachable!() };
//! assert_eq!(Script::parse(text)?.window.title, "Hello");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]
#![warn(clippy::missing_errors_doc)]
#![forbid(unsafe_code)]

extern crate alloc;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

pub mod abi;
mod container;
#[cfg(feature = "elf")]
pub mod elf;
#[cfg(feature = "guidexos")]
pub mod guidexos;
mod info;
mod pack;
mod payload;
#[cfg(feature = "pe")]
pub mod pe;
pub mod script;
pub mod text;

pub use container::{Content, Error, Gxm, Header, Magic, VERSION, Warning};
pub use info::{Info, Kind, describe};
pub use pack::{PackError, pack_native, pack_script};
