//! The kernel proper: boot, memory, interrupts, drivers and ring 3.
//!
//! All `unsafe` is in `hal`. Everything that can be tested on a host is in the crates beside
//! this one, and meets it in the traits that `platform` implements.
#![no_std]
// Built for a host it is empty, but an editor still sees it.
#![cfg(any(target_os = "none", rust_analyzer))]
#![deny(unsafe_code)]

extern crate alloc;

#[cfg(feature = "tests")]
#[macro_use]
pub mod testing;

mod drivers;
#[allow(unsafe_code, reason = "this is the layer that makes the hardware safe to use")]
mod hal;
mod panic;
mod platform;

use alloc::boxed::Box;

use bootloader_api::{BootInfo, BootloaderConfig, config::Mapping};
use gx_link::Exit;
use gx_shell::{System, Turn};

/// What the kernel asks of its loader.
pub static BOOT_CONFIG: BootloaderConfig = {
    let mut config = BootloaderConfig::new_default();
    config.kernel_stack_size = 512 << 10;
    config.mappings.physical_memory = Some(Mapping::Dynamic);
    // The lower half belongs to programs.
    config.mappings.dynamic_range_start = Some(0xFFFF_8000_0000_0000);
    config
};

/// Brings up the processor, memory and devices.
fn start(boot: &'static mut BootInfo) -> (hal::Handover, drivers::clock::Clock) {
    drivers::serial::init();
    let handover = hal::init(boot, drivers::HANDLERS);
    (handover, drivers::init())
}

/// The entry, by any firmware.
pub fn main(boot: &'static mut BootInfo) -> ! {
    let (handover, clock) = start(boot);
    let frame = drivers::screen::frame(handover.framebuffer);
    let mut system = System::new(
        Box::new(platform::Pc { clock, random: drivers::random::Random::new() }),
        Box::new(drivers::Drivers),
        frame,
        handover.ramdisk,
    );
    if let Some(device) = drivers::block::find() {
        system.use_disk(device);
    }
    // The main loop. Its body is in `kernel/shell/src/main_loop.rs`.
    loop {
        match system.turn() {
            Turn::Busy => {}
            Turn::Sleep(time) => drivers::clock::sleep(time, drivers::has_event),
            Turn::PowerOff => drivers::power::off(Exit::PowerOff),
            Turn::Reboot => drivers::power::reset(),
            Turn::AwaitReset => hal::cpu::stop(),
        }
    }
}
