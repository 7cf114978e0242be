//! The window through which the kernel sees all physical memory.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use x86_64::VirtAddr;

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
