//! The high-precision event timer.

use super::physical::pointer;

/// Where every PC has it.
const BASE: u64 = 0xFED0_0000;

/// The HPET's registers (IA-PC HPET specification 1.0a, section 2.3).
#[derive(Clone, Copy)]
pub enum Hpet {
    Capabilities = 0x00,
    Configuration = 0x10,
    Counter = 0xF0,
}

impl Hpet {
    pub fn read(self) -> u64 {
        // SAFETY: loaders map at least the first 4 GiB, and this is a device register, not RAM.
        unsafe { pointer::<u64>(BASE + self as u64).read_volatile() }
    }

    pub fn write(self, value: u64) {
        // SAFETY: as in `read`; none of these registers makes the device touch memory.
        unsafe { pointer::<u64>(BASE + self as u64).write_volatile(value) }
    }
}
