//! What can go wrong.

use std::{
    fmt,
    panic::{RefUnwindSafe, UnwindSafe},
    process::ExitStatus,
};

/// The result of anything done to a machine.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a machine did not do what was asked.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something that it needs could not be read, built or installed.
    #[error("{0:#}")]
    Setup(anyhow::Error),
    /// Reading or writing failed on the host after the boot, as when a pipe is closed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Its deadline passed while this was being waited for.
    #[error("timeout: gave up waiting for {0}")]
    Timeout(String),
    /// The kernel panicked, with this place and message.
    #[error("kernel panic {0}")]
    Panic(String),
    /// A program faulted or panicked, or a started command failed, after
    /// [`crate::Machine::fail_on_faults`].
    #[error("{0}")]
    Fault(String),
    /// The processor triple-faulted, which resets the machine.
    #[error("the machine crashed with a triple fault")]
    TripleFault,
    /// [Another kernel](crate::Builder::kernel) has ended without a verdict, in this way.
    #[error("{0}")]
    Crashed(String),
    /// Another kernel has written this to port 0xF4, while something else was being waited for.
    #[error("the kernel has exited, with {0:#x} at port 0xF4")]
    Exited(u32),
    /// The kernel switched the machine off.
    #[error("the machine powered off")]
    PoweredOff,
    /// QEMU ended for a reason of its own.
    #[error("QEMU ended ({status}): {stderr}")]
    QemuEnded {
        /// Its exit status.
        status: ExitStatus,
        /// Its error output.
        stderr: String,
    },
    /// The kernel or QEMU answered against the protocol.
    #[error("cannot communicate with the machine: {0}")]
    Protocol(String),
    /// A check came out wrong.
    #[error("{0}")]
    Unexpected(String),
    /// The request itself is impossible, such as a key that no keyboard has.
    #[error("{0}")]
    Impossible(String),
}

// Users rely on these, which `io::Error` would take away. An error is only ever read.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}

/// A test that returns or unwraps an error shows this form, so it is the readable one.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The message holds the whole chain of causes, so there is no `source` that would repeat them.
impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        Self::Setup(error)
    }
}
