//! The launcher's executable: an EFI application, built without Rust's target for those.
#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
core::arch::global_asm!(include_str!("efi.s"), main = sym gx_loader::launcher::main);

#[cfg(not(target_os = "none"))]
fn main() {}
