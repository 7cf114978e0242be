//! Finds, installs and builds what a gx machine needs: QEMU and its firmware, a compiler for
//! `x86_64-unknown-none`, the kernel, its loaders, the default ramdisk and the C library.
//!
//! Every step is done only when its result is missing or stale, under a lock, and is marked as
//! done last, so concurrent and interrupted runs are safe.
#![forbid(unsafe_code)]

mod assembly;
mod c;
pub mod cache;
mod cargo;
mod debian;
pub mod grub;
mod nohup;
mod ovmf;
pub mod packages;
mod parallel;
mod parts;
mod program;
pub mod progress;
mod quote;
mod ramdisk;
mod read;
mod registry;
mod scratch;
mod settings;
mod sources;
mod toolchain;

pub use assembly::HostFiles;
pub use c::{CFolder, CTest, Driver, Sysroot, c_functions, is_c_source, is_c_test, is_in_gx_h};
pub use cargo::{
    BuildOptions, Built, CompileError, GeneratedTest, Package, Workspace, is_tool_folder,
};
pub use nohup::ignores_hangups;
pub use ovmf::{Flash, ovmf};
pub use parallel::in_parallel;
pub use parts::Parts;
pub use program::Program;
pub use quote::{shell_word, words_of};
pub use read::{MAX_INPUT, read_at_most};
pub use registry::crate_folder;
pub use scratch::{Scratch, Watch};
pub use settings::{MachineSetting, Settings};
pub use sources::Sources;
pub use toolchain::{TARGET, Toolchain};
