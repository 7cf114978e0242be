//! The link between host and kernel: frames on a serial port of their own. Programs cannot reach
//! that port and their output travels inside frames, so nothing they print can pass for a result.
//!
//! A frame is a tag byte, a little-endian 32-bit length, and that many bytes. A UART moves them one
//! at a time, so a long frame is only announced there, and goes through the bulk port, a virtio device.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod encoding;
mod frame;
pub mod keyboard;
pub mod launcher;
mod messages;
pub mod plan;
pub mod status;

pub use frame::{Decoder, Error, MAX_FRAME, MAX_PAYLOAD, Message};
pub use messages::{Condition, DrawingTimes, Report, Request, Trace, TraceReason};

/// The PCI slot of the disk for saved files.
pub const DISK_SLOT: u8 = 0x10;
/// That of the disk that a BIOS or UEFI boots from.
pub const BOOT_DISK_SLOT: u8 = 0x11;

/// That of the bulk port.
pub const BULK_SLOT: u8 = 0x12;

/// The I/O port of QEMU's `isa-debug-exit` device.
pub const EXIT_PORT: u16 = 0xF4;

/// What the kernel writes to [`EXIT_PORT`]. Neither gives QEMU the status 0 of a triple fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Exit {
    /// An orderly power-off.
    PowerOff = 0x10,
    /// A panic.
    Panic = 0x11,
}

impl Exit {
    /// The status with which QEMU then ends.
    pub const fn qemu_status(self) -> i32 {
        (self as i32) << 1 | 1
    }
}
