//! Where the kernel proper and the safe crates meet. The kernel implements these traits for a PC,
//! and tests on the host implement them too. This crate knows neither side.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod devices;
mod machine;
pub mod reserve;

pub use devices::{Devices, InputEvent};
pub use gxlib_core::DateTime;
pub use machine::{
    Access, BadAddress, DeviceError, Memory, Platform, Process, Registers, Trap, Usage, Width,
};
