//! The kernel's executable. All of it is in the library, which is empty when built for a host.
#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
bootloader_api::entry_point!(kernel::main, config = &kernel::BOOT_CONFIG);

#[cfg(not(target_os = "none"))]
fn main() -> std::process::ExitCode {
    eprintln!("The kernel runs in QEMU: cargo xtask run");
    std::process::ExitCode::FAILURE
}
