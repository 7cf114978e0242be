//! Work that runs a slice at a time: native programs and MxsxllBox machines.
//!
//! The kernel has one thread. A [`Task`] is a state machine that its main loop steps, and a native
//! program is one whose step is a trip to ring 3 and back. So nothing here blocks or locks.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod hardware;
mod keys;
mod line;
pub mod native;
mod task;
pub mod vm;

pub use gx_link::status;
pub use hardware::Hardware;
pub use line::Pipe;
pub use task::{Io, Step, Task, World};
