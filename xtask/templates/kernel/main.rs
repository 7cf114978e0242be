#![no_std]
#![no_main]

use core::fmt::Write;

use bootloader_api::BootInfo;
use CRATE::{SUCCESS, Serial, exit};

bootloader_api::entry_point!(main);

fn main(_: &'static mut BootInfo) -> ! {
    if cfg!(test) {
        exit(SUCCESS)
    }
    let _ = writeln!(Serial, "Hello from the kernel!");
    exit(SUCCESS)
}
