//! Sets a mode on QEMU's standard VGA card without a video BIOS (QEMU's `docs/specs/standard-vga`).

use x86_64::instructions::port::{Port, PortWrite};

const VBE_INDEX: u16 = 0x1CE;
const VBE_DATA: u16 = 0x1CF;
/// Enabled, linear, and not cleared.
const VBE_ON: u16 = 0x01 | 0x40 | 0x80;
const ATTRIBUTE_INDEX: u16 = 0x3C0;
const UNBLANK: u8 = 0x20;

fn write<T: PortWrite>(port: u16, value: T) {
    // SAFETY: these ports configure only the card.
    unsafe { Port::new(port).write(value) }
}

/// Four bytes a pixel, blue first.
pub fn set_mode(width: u16, height: u16) {
    for (register, value) in [(1_u16, width), (2, height), (3, 32), (4, VBE_ON)] {
        write(VBE_INDEX, register);
        write(VBE_DATA, value);
    }
    write(ATTRIBUTE_INDEX, UNBLANK);
}
