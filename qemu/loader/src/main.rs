//! The loader's executable. The rest is in the library, which is empty when built for a host.
#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
core::arch::global_asm!(include_str!("note.s"), include_str!("start.s"), main = sym gx_loader::main);

#[cfg(not(target_os = "none"))]
fn main() {}
