//! A kernel that does what the first word of its ramdisk says. Tests patch its boot configuration.
#![no_std]
#![cfg(any(target_os = "none", rust_analyzer))]

/// Prints a line on COM1.
macro_rules! say {
    ($($argument:tt)*) => {{
        let _ = core::fmt::Write::write_fmt(&mut $crate::Serial, format_args!("{}\n", format_args!($($argument)*)));
    }};
}

mod report;

use core::{arch::asm, fmt, hint::black_box, panic::PanicInfo, slice};

use bootloader_api::BootInfo;
use x86_64::instructions::port::{Port, PortRead, PortWrite};

const COM1: u16 = 0x3F8;
const EXIT_PORT: u16 = 0xF4;

fn write<T: PortWrite>(port: u16, value: T) {
    // SAFETY: none of the ports that this kernel uses reaches memory.
    unsafe { Port::new(port).write(value) }
}

fn read<T: PortRead>(port: u16) -> T {
    // SAFETY: as in `write`.
    unsafe { Port::new(port).read() }
}

struct Serial;

impl fmt::Write for Serial {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            while read::<u8>(COM1 + 5) & 0x20 == 0 {}
            write(COM1, byte);
        }
        Ok(())
    }
}

/// The entry.
pub fn main(boot: &'static mut BootInfo) -> ! {
    // SAFETY: the loader has mapped the ramdisk there.
    let map = |address: u64| unsafe {
        slice::from_raw_parts(address as *const u8, boot.ramdisk_len as usize)
    };
    let ramdisk = boot.ramdisk_addr.into_option().map_or(&[][..], map);
    let mut words = str::from_utf8(ramdisk).unwrap_or_default().split_whitespace();
    let (command, number) =
        (words.next(), words.next().and_then(|word| u32::from_str_radix(word, 16).ok()));
    match (command.unwrap_or_default(), number.unwrap_or_default()) {
        ("report", _) => report::all(boot, ramdisk),
        ("byte", value) => write(EXIT_PORT, value as u8),
        ("word", value) => write(EXIT_PORT, value as u16),
        ("long", value) => write(EXIT_PORT, value),
        ("fault", address) => write_to(address.into()),
        ("overflow", _) => drop(black_box(descend(0))),
        ("reset", _) => write(0x64, 0xFE_u8),
        ("off", _) => write(0x604, 0x2000_u16),
        ("talk", _) => talk(boot),
        ("hang", _) => rest(),
        _ => {}
    }
    if !matches!(command, Some("reset" | "off")) {
        write(EXIT_PORT, 0x10_u32);
    }
    rest()
}

#[inline(never)]
fn rest() -> ! {
    loop {
        // SAFETY: it only waits.
        unsafe { asm!("hlt") };
    }
}

#[inline(never)]
fn write_to(address: u64) {
    // SAFETY: this is meant to fault.
    unsafe { asm!("mov byte ptr [{}], 1", in(reg) address) };
}

#[inline(never)]
fn descend(depth: u64) -> u64 {
    if black_box(depth) == u64::MAX { 0 } else { black_box(descend(depth + 1)) }
}

/// Echoes COM1 in capitals until a full stop, names each key, and paints the screen at Enter.
fn talk(boot: &mut BootInfo) {
    const ENTER: u8 = 0x1C;
    // As drivers do. It empties the UART.
    write(COM1 + 2, 0xC7_u8);
    say!("ready");
    loop {
        if read::<u8>(COM1 + 5) & 1 == 1 {
            match read::<u8>(COM1) {
                b'.' => return,
                byte => write(COM1, byte.to_ascii_uppercase()),
            }
        }
        if read::<u8>(0x64) & 1 == 1 {
            let code: u8 = read(0x60);
            say!("key {code:02x}");
            if let (ENTER, Some(screen)) = (code, boot.framebuffer.as_mut()) {
                screen.buffer_mut().fill(0x80);
            }
        }
    }
}

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    say!("{info}");
    write(EXIT_PORT, 0x11_u32);
    rest()
}
