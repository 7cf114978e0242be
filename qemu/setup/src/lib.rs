//! Finds, installs and builds what a gx machine needs: QEMU and its firmware, a compiler for
//! `x86_64-unknown-none`, the kernel, its loaders and the default ramdisk.
//!
//! Every step is done only when its result is missing or stale, under a lock, and is marked as
//! done last, so concurrent and interrupted runs are safe.
#![forbid(unsafe_code)]

mod assembly;
mod cache;
mod cargo;
mod debian;
mod header;
pub mod packages;
mod parts;
mod program;
pub mod progress;
mod quote;
mod ramdisk;
mod read;
mod sources;
mod toolchain;

pub use assembly::HostFiles;
pub use cargo::{BuildOptions, Package, Workspace};
pub use header::write_c_headers;
pub use parts::Parts;
pub use program::Program;
pub use quote::shell_word;
pub use read::{MAX_INPUT, read_at_most};
pub use sources::Sources;
pub use toolchain::{TARGET, Toolchain};
