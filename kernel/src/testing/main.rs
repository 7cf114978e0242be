//! The executable that holds the ring-0 tests.
#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
bootloader_api::entry_point!(kernel::testing::main, config = &kernel::BOOT_CONFIG);

#[cfg(not(target_os = "none"))]
fn main() {}
