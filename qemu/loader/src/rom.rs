//! The least BIOS that can start a PVH guest.
//!
//! It stands in for qboot, which picks a boot protocol by the guest's first bytes. QEMU 7.2 serves
//! those from a stack frame that is gone (`header` in its `x86_load_linux`), and once they are
//! overwritten, as opening a window does, qboot takes the guest for a Multiboot one and wipes it.
#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
use gx_loader as _;

#[cfg(target_os = "none")]
core::arch::global_asm!(include_str!("rom.s"));

#[cfg(not(target_os = "none"))]
fn main() {}
