//! The console, its commands, and the loop that ties the whole system together.
//!
//! The kernel proper supplies [`gx_platform::Devices`] and a [`gx_platform::Platform`], and calls
//! [`System::turn`] for ever. Tests on the host supply their own.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod commands;
mod complete;
mod console;
mod editor;
mod host;
mod input;
mod jobs;
mod launch;
mod main_loop;
mod measure;
mod open;
mod redirect;
mod search;
mod shell;
mod stderr_tail;
mod virtual_time;
mod words;

pub use main_loop::{System, Turn};

/// What the console can take.
pub mod limits {
    /// Characters in a typed line.
    pub const LINE: usize = 4096;
    /// Lines of history.
    pub const HISTORY: usize = 100;
    /// Keys typed ahead of whatever will read them.
    pub const TYPE_AHEAD: usize = 32 << 10;
    /// Programs running at once.
    pub const JOBS: usize = 64;
}
