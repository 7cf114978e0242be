//! The PC's old devices, left as a BIOS leaves them. Kernels count on that without knowing.

use gx_link::plan::EBDA;
use x86_64::instructions::port::Port;

/// Each port, and the bytes that it gets in turn.
#[rustfmt::skip]
const SET_UP: [(u16, &[u8]); 8] = [
    // The 8259s: vectors from 0x08 and 0x70, and the masks of SeaBIOS.
    (0x20, &[0x11]), (0x21, &[0x08, 0x04, 0x01, 0xB8]),
    (0xA0, &[0x11]), (0xA1, &[0x70, 0x02, 0x01, 0x8E]),
    // PCI's IRQs 10 and 11 are level-triggered.
    (0x4D1, &[0x0C]),
    // The PIT ticks 18.2 times a second.
    (0x43, &[0x34]), (0x40, &[0, 0]),
    // The keyboard controller's next byte is its configuration.
    (0x64, &[0x60]),
];
/// The keyboard interrupts, in scancode set 1, and the mouse is off.
const KEYBOARD: (u16, u8) = (0x60, 0x61);
/// The local APIC is on, and passes on the 8259's interrupts and the NMI.
const APIC: [(usize, u32); 3] =
    [(0xFEE0_00F0, 0x1FF), (0xFEE0_0350, 0x8700), (0xFEE0_0360, 0x8400)];
/// In the BIOS data area: the port of COM1, the segment of the EBDA, and the KiB of RAM below that.
const BIOS_DATA: [(usize, u16); 3] =
    [(0x400, 0x3F8), (0x40E, (EBDA >> 4) as u16), (0x413, (EBDA >> 10) as u16)];

pub fn start_devices() {
    let bytes =
        SET_UP.iter().flat_map(|&(port, bytes)| bytes.iter().map(move |&byte| (port, byte)));
    // SAFETY: interrupts are off, and none of these is memory that is in use.
    unsafe {
        bytes.chain([KEYBOARD]).for_each(|(port, byte)| Port::new(port).write(byte));
        APIC.iter().for_each(|&(address, value)| (address as *mut u32).write_volatile(value));
        BIOS_DATA.iter().for_each(|&(address, value)| (address as *mut u16).write_unaligned(value));
    }
}

/// The CMOS counts the RAM above 16 MiB in units of 64 KiB.
pub fn low_ram_end() -> u64 {
    // SAFETY: reading the CMOS has no effect.
    let read = |register: u8| unsafe {
        Port::new(0x70).write(register);
        Port::<u8>::new(0x71).read()
    };
    (16 << 20) + (u64::from(u16::from_le_bytes([read(0x34), read(0x35)])) << 16)
}
