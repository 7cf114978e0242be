//! A guest that only powers off: what the boot benchmark compares with.
#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
use gx_loader as _;

#[cfg(target_os = "none")]
core::arch::global_asm!(
    include_str!("note.s"),
    ".global pvh_start",
    ".code32",
    "pvh_start: mov al, {exit}",
    "out {port}, al",
    ".code64",
    exit = const gx_link::Exit::PowerOff as u8,
    port = const gx_link::EXIT_PORT,
);

#[cfg(not(target_os = "none"))]
fn main() {}
