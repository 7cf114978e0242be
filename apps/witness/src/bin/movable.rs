//! The witness, position-independent.
#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
bootloader_api::entry_point!(gx_witness::main);

#[cfg(not(target_os = "none"))]
fn main() {}
