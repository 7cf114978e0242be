//! The local APIC (Intel SDM, volume 3, chapter "Advanced Programmable Interrupt Controller").

use super::{physical, pic};

const BASE: u64 = 0xFEE0_0000;

#[derive(Clone, Copy)]
enum Register {
    SpuriousVector = 0xF0,
    Lint0 = 0x350,
}

impl Register {
    fn write(self, value: u32) {
        // SAFETY: it is the APIC's register, and every vector that is written to one has a stub.
        unsafe { physical::pointer::<u32>(BASE + self as u64).write_volatile(value) }
    }
}

/// Puts it in virtual-wire mode, in which it passes the 8259's interrupts on. A full BIOS does
/// that, but the direct boot's leaves the line masked.
pub fn init() {
    const ENABLED: u32 = 1 << 8;
    const EXTERNAL_INTERRUPT: u32 = 0b111 << 8;
    Register::SpuriousVector.write(ENABLED | u32::from(pic::FIRST_VECTOR + 15));
    Register::Lint0.write(EXTERNAL_INTERRUPT);
}
