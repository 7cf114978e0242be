//! Write native programs for the gx kernel. `gx new` makes one to start from.
//!
//! ```ignore
//! #![no_std]
//! #![no_main]
//!
//! gx_app::entry!(main);
//!
//! fn main() {
//!     gx_app::println!("Hello!");
//! }
//! ```
//!
//! `alloc` works. Built for a host, a program only says how to run it, so that editors and
//! `cargo check` need no special target.
//!
//! On the machine it supplies what `critical-section`, `defmt` and `embassy-time` need from a
//! platform, and with the features `getrandom` and `log` also what those crates need.
#![no_std]
#![warn(clippy::missing_errors_doc)]
#![deny(unsafe_code)]

pub extern crate alloc;
#[cfg(not(target_os = "none"))]
extern crate std;

pub mod console;
#[cfg(target_os = "none")]
#[allow(unsafe_code, reason = "it is found by its symbols")]
mod defaults;
#[allow(unsafe_code, reason = "it reaches devices")]
pub mod device;
#[cfg(target_os = "none")]
#[allow(unsafe_code, reason = "it is assembly")]
mod float {
    core::arch::global_asm!(include_str!("float.s"), options(raw));
}
pub mod fs;
#[cfg(all(target_os = "none", feature = "getrandom"))]
#[allow(unsafe_code, reason = "the backend is found by its symbol")]
mod getrandom;
#[cfg(target_os = "none")]
#[allow(unsafe_code, reason = "it is the allocator")]
mod heap;
#[cfg(target_os = "none")]
#[allow(unsafe_code, reason = "it implements `Sync`")]
mod local;
#[cfg(all(target_os = "none", feature = "log"))]
mod logger;
pub mod random;
#[doc(hidden)]
#[allow(unsafe_code, reason = "it holds the entry point")]
pub mod runtime;
#[allow(unsafe_code, reason = "it makes the system calls")]
pub mod sys;
pub mod task;
#[doc(hidden)]
#[allow(unsafe_code, reason = "the list of tests is a linker section")]
pub mod testing;
pub mod time;
pub mod window;

use alloc::{string::String, vec::Vec};
#[cfg(not(target_os = "none"))]
pub use std::alloc::System;

pub use gxm_core::abi::{self, Error};
#[cfg(target_os = "none")]
pub use heap::System;
pub use runtime::Termination;

/// The result of a system call.
pub type Result<T> = core::result::Result<T, Error>;

/// Sets up what the features need, before `main` or a test.
#[cfg(target_os = "none")]
pub(crate) fn init() {
    #[cfg(feature = "log")]
    logger::init();
}

/// The program's name, then its arguments.
pub fn args() -> Vec<String> {
    let bytes = sys::collect(sys::arguments).unwrap_or_default();
    String::from_utf8_lossy(&bytes).split_terminator('\0').map(String::from).collect()
}

/// The value of a variable that was set with `--env`.
pub fn var(name: &str) -> Option<String> {
    let bytes = fs::read("/.environment").ok()?;
    let all = String::from_utf8_lossy(&bytes);
    all.split('\0')
        .find_map(|variable| Some(variable.strip_prefix(name)?.strip_prefix('=')?.into()))
}

/// Ends the program, after any finalisers in its `.fini_array`.
pub fn exit(status: i32) -> ! {
    loop {
        let _ = sys::plain(sys::Plain::Exit, status as u64);
    }
}
