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

mod arguments;
mod builder;
pub mod cases;
mod child;
mod coverage;
mod debugger;
mod devices;
mod error;
mod events;
mod guest;
pub mod gxt;
mod image;
mod kernel_tests;
mod keys;
mod layout;
mod limits;
mod machine;
mod media;
mod output;
mod program_tests;
mod qmp;
mod ramdisk;
mod source;
mod trace;

pub use builder::{Builder, Console, Firmware};
#[doc(hidden)]
pub use coverage::{Coverage, Lines};
pub use error::{Error, Result};
#[doc(hidden)]
pub use guest::{Guest, OLD_BOOTLOADER};
pub use image::Image;
pub use kernel_tests::KernelTest;
pub use machine::{Fetched, Machine};
pub use output::{Captured, Output, Stream};
pub use program_tests::{MachinePool, ProgramTest};

#[cfg(doctest)]
#[doc = include_str!("../../docs/first-test.md")]
struct FirstTest;

#[cfg(doctest)]
#[doc = include_str!("../../docs/testing.md")]
struct Testing;
