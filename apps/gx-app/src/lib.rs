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
#![no_std]
#![deny(unsafe_code)]

pub extern crate alloc;
#[cfg(not(target_os = "none"))]
extern crate std;

pub mod console;
pub mod fs;
#[cfg(target_os = "none")]
#[allow(unsafe_code, reason = "it is the allocator")]
mod heap;
#[doc(hidden)]
#[allow(unsafe_code, reason = "it holds the entry point")]
pub mod runtime;
#[allow(unsafe_code, reason = "it makes the system calls")]
pub mod sys;
#[doc(hidden)]
#[allow(unsafe_code, reason = "the list of tests is a linker section")]
pub mod testing;
pub mod time;
pub mod window;

use alloc::{string::String, vec::Vec};

pub use gxm_core::abi::{self, Error};
pub use runtime::Termination;

/// The result of a system call.
pub type Result<T> = core::result::Result<T, Error>;

/// The program's name, then its arguments.
pub fn args() -> Vec<String> {
    let bytes = sys::collect(sys::arguments).unwrap_or_default();
    String::from_utf8_lossy(&bytes).split_terminator('\0').map(String::from).collect()
}

/// Ends the program.
pub fn exit(status: i32) -> ! {
    loop {
        let _ = sys::plain(sys::Plain::Exit, status as u64);
    }
}
