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
// Booting needs Unix. Elsewhere there is only `Image`.
#![cfg_attr(not(unix), allow(dead_code))]

#[cfg(unix)]
mod arguments;
#[cfg(unix)]
mod builder;
#[cfg(unix)]
pub mod cases;
#[cfg(unix)]
mod child;
#[cfg(unix)]
mod coverage;
#[cfg(unix)]
mod debugger;
#[cfg(unix)]
mod devices;
mod error;
#[cfg(unix)]
mod events;
#[doc(hidden)]
#[cfg(unix)]
pub mod fuzzing;
#[cfg(unix)]
mod guest;
#[cfg(unix)]
pub mod gxt;
mod image;
#[cfg(unix)]
mod kernel_tests;
#[cfg(unix)]
mod keys;
#[cfg(unix)]
mod layout;
mod limits;
#[cfg(unix)]
mod machine;
#[cfg(unix)]
mod media;
#[cfg(unix)]
mod output;
#[cfg(unix)]
mod program_tests;
#[cfg(unix)]
mod qmp;
#[cfg(unix)]
mod ramdisk;
#[cfg(unix)]
mod source;
#[cfg(unix)]
mod trace;

#[cfg(unix)]
pub use builder::{Builder, Console, Firmware};
#[doc(hidden)]
#[cfg(unix)]
pub use coverage::{Coverage, Lines};
pub use error::{Error, Result};
#[doc(hidden)]
#[cfg(unix)]
pub use guest::{Guest, OLD_BOOTLOADER};
pub use gx_link::keyboard::Layout as KeyboardLayout;
pub use image::Image;
#[cfg(unix)]
pub use kernel_tests::KernelTest;
#[cfg(unix)]
pub use machine::{Fetched, Machine};
#[cfg(unix)]
pub use output::{Captured, Output, Stream};
#[cfg(unix)]
pub use program_tests::{MachinePool, ProgramTest};

#[cfg(doctest)]
#[doc = include_str!("../../docs/first-test.md")]
struct FirstTest;

#[cfg(doctest)]
#[doc = include_str!("../../docs/testing.md")]
struct Testing;
