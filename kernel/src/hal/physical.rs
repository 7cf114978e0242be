//! The window through which the kernel sees all physical memory.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use x86_64::VirtAddr;

/// Where every PC has its high-precision event timer.
const HPET: u64 = 0xFED0_0000;

static OFFSET: AtomicU64 = AtomicU64::new(0);

pub(super) fn init(offset: u64) {
    OFFSET.store(offset, Relaxed);
}

/// The virtual address of physical address 0.
pub(super) fn offset() -> VirtAddr {
    VirtAddr::new(OFFSET.load(Relaxed))
}

pub(super) fn pointer<T>(address: u64) -> *mut T {
    (OFFSET.load(Relaxed) + address) as *mut T
}

/// The physical address behind a pointer into the window.
pub(super) fn address_of(pointer: core::ptr::NonNull<u8>) -> u64 {
    pointer.addr().get() as u64 - OFFSET.load(Relaxed)
}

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
        unsafe { pointer::<u64>(HPET + self as u64).read_volatile() }
    }

    pub fn write(self, value: u64) {
        // SAFETY: as in `read`; none of these registers makes the device touch memory.
        unsafe { pointer::<u64>(HPET + self as u64).write_volatile(value) }
    }
}
