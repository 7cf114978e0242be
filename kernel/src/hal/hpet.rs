//! The high-precision event timer.

use super::physical::pointer;

/// Where every PC has it.
const BASE: u64 = 0xFED0_0000;

/// The HPET's registers (IA-PC HPET specification 1.0a, section 2.3).
#[derive(Clone, Copy)]
pub enum Hpet {
    /// The high half of the capabilities: the counter's unit, in femtoseconds.
    Period = 0x04,
    Configuration = 0x10,
    /// The counter's low half, which is all that some have.
    Counter = 0xF0,
}

impl Hpet {
    pub fn read(self) -> u32 {
        // SAFETY: loaders map at least the first 4 GiB, and this is a device register, not RAM.
        unsafe { pointer::<u32>(BASE + self as u64).read_volatile() }
    }

    pub fn write(self, value: u32) {
        // SAFETY: as in `read`; none of these registers makes the device touch memory.
        unsafe { pointer::<u32>(BASE + self as u64).write_volatile(value) }
    }
}
