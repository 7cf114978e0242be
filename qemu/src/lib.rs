//! Boots the gx kernel in QEMU and drives it: commands, real keys and clicks, and screenshots.
//!
//! ```
//! let mut machine = qemu::Machine::builder().file("note.txt", "hello\n").boot()?;
//! assert_eq!(machine.run("cat note.txt")?.stdout, "hello\n");
//!
//! machine.run("run Programs/hello.gxm")?.assert_success();
//! machine.click("OK")?;
//! machine.wait_for_no_window("Hello")?;
//! machine.power_off()?;
//! # Ok::<(), qemu::Error>(())
//! ```
//!
//! Every machine is its own QEMU process, so tests can run in parallel. Every wait is for an event
//! from the kernel, up to the machine's one deadline. The first boot installs and builds whatever
//! is missing.
//!
//! # Errors
//!
//! Every method that waits fails with [`Error::Timeout`] at the deadline, and with the variant that
//! says how if the machine has ended. Booting fails with [`Error::Setup`] if something cannot be
//! read, built or installed. A command that fails is no error: its [`Output`] has the status.
#![forbid(unsafe_code)]
// Booting needs Unix. Elsewhere there is only `Image` and the plain data types.
#![cfg_attr(not(unix), allow(dead_code))]

// Each layer may use these and the layers above it in this list. A test checks that.
mod error;
mod image;
mod limits;
mod output;

#[cfg(unix)]
mod diagnose;

#[cfg(unix)]
mod config;

#[cfg(unix)]
mod boot;

#[cfg(unix)]
mod machine;

#[cfg(unix)]
mod testing;

#[doc(hidden)]
#[cfg(unix)]
pub mod fuzzing;

pub use error::{Error, Result};
pub use gx_link::keyboard::Layout as KeyboardLayout;
pub use image::Image;
pub use output::{Captured, Output, Stream};
#[doc(hidden)]
#[cfg(unix)]
pub use {
    boot::{foreign::OLD_BOOTLOADER, guest::Guest},
    config::options,
    diagnose::{Coverage, Lines},
    machine::{Spares, Usage},
    testing::{memory, outcome},
};
#[cfg(unix)]
pub use {
    config::{Builder, Console, Firmware},
    machine::{End, Fetched, Machine},
    testing::{KernelTest, MachinePool, ProgramTest, cases, gxt},
};

#[cfg(doctest)]
#[doc = include_str!("../../docs/first-test.md")]
struct FirstTest;

#[cfg(doctest)]
#[doc = include_str!("../../docs/testing.md")]
struct Testing;
