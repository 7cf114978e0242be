//! For drivers: device memory, DMA and interrupts. Ports need no help: use `in` and `out`.
//!
//! All of it needs the host's grant, which `--hardware` or any added device gives. These functions
//! are safe as far as the processor goes, but a device that is given a wrong address for DMA can
//! overwrite anything, the kernel too.

#[cfg(target_arch = "x86_64")]
pub mod pci;
#[cfg(all(target_arch = "x86_64", feature = "virtio-drivers"))]
pub mod virtio;

use core::{ptr::NonNull, time::Duration};

use crate::{
    Error, Result,
    abi::Syscall,
    sys::{Nanoseconds, syscall},
};

/// A type that one instruction can read or write, and for which any bits are a value.
pub trait Register: Copy + sealed::Sealed {}

mod sealed {
    pub trait Sealed {}
}

macro_rules! registers {
    ($($type:ty)+) => {$(
        impl sealed::Sealed for $type {}
        impl Register for $type {}
    )+};
}
registers!(u8 u16 u32 u64);

/// Memory that a device can see or change: its registers, or a buffer for DMA. Every access is
/// volatile. It stays mapped until the program ends.
#[derive(Debug)]
pub struct Memory {
    start: NonNull<u8>,
    physical: u64,
    size: usize,
}

impl Memory {
    fn new(address: u64, physical: u64, size: usize) -> Result<Self> {
        Ok(Self {
            start: NonNull::new(address as *mut u8).ok_or(Error::BadAddress)?,
            physical,
            size,
        })
    }

    /// Its address for the device.
    pub fn physical(&self) -> u64 {
        self.physical
    }

    /// Its size in bytes.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Its address in the program, for crates that describe registers themselves.
    pub fn as_ptr(&self) -> NonNull<u8> {
        self.start
    }

    /// Reads the value at `offset`. Panics if that is outside it or misaligned.
    #[track_caller]
    pub fn read<T: Register>(&self, offset: usize) -> T {
        // SAFETY: `at` has checked the place, and the memory is no Rust object's.
        unsafe { self.at::<T>(offset).read_volatile() }
    }

    /// Writes a value at `offset`. Panics if that is outside it or misaligned.
    #[track_caller]
    pub fn write<T: Register>(&self, offset: usize, value: T) {
        // SAFETY: as in `read`.
        unsafe { self.at::<T>(offset).write_volatile(value) }
    }

    #[track_caller]
    fn at<T>(&self, offset: usize) -> *mut T {
        let (size, pointer) = (self.size, self.start.as_ptr().wrapping_add(offset).cast::<T>());
        assert!(
            offset.saturating_add(size_of::<T>()) <= size,
            "offset {offset:#x} is past {size:#x}"
        );
        assert!(pointer.is_aligned(), "offset {offset:#x} is misaligned");
        pointer
    }
}

/// Maps a device's memory, uncached; or the firmware's, such as ACPI's tables, for reading only.
///
/// # Errors
/// [`Error::NotGranted`]; or [`Error::BadArgument`] for other RAM, a device that the kernel keeps, and a
/// size of 0 or over [`crate::abi::MAX_DEVICE_BYTES`].
pub fn map(physical: u64, size: usize) -> Result<Memory> {
    // SAFETY: the call writes to no memory.
    let address = unsafe { syscall(Syscall::MapDevice as u64, [physical, size as u64, 0, 0, 0]) }?;
    Memory::new(address, physical, size)
}

/// Allocates zeroed memory for DMA. It is page-aligned, in one piece, and as low as it can be.
///
/// # Errors
/// [`Error::NotGranted`], [`Error::OutOfMemory`], or [`Error::BadArgument`] for such a size as
/// [`map`] refuses.
pub fn allocate_dma(size: usize) -> Result<Memory> {
    let mut physical: u64 = 0;
    let arguments = [size as u64, &raw mut physical as u64, 0, 0, 0];
    // SAFETY: the call writes only to `physical`.
    let address = unsafe { syscall(Syscall::DmaAllocate as u64, arguments) }?;
    Memory::new(address, physical, size)
}

/// The address at which a device finds a buffer on the heap, on the stack or in a static. The whole
/// buffer is contiguous from there, lies below 4 GiB, and stays in place until the program ends.
///
/// # Errors
/// [`Error::NotGranted`], [`Error::OutOfMemory`], or [`Error::BadAddress`] for other memory.
pub fn physical_address<T: ?Sized>(pointer: *const T) -> Result<u64> {
    let address = pointer.expose_provenance() as u64;
    // SAFETY: the call changes no byte that the program sees.
    unsafe { syscall(Syscall::PhysicalAddress as u64, [address, 0, 0, 0, 0]) }
}

/// Waits for an interrupt on `line`, and says whether one came in time. The line then stays masked
/// until the next wait. On a shared line it may have been another device's, so ask yours.
///
/// # Errors
/// [`Error::NotGranted`], or [`Error::BadArgument`] for a line that is above 15 or the kernel's.
pub fn wait_for_irq(line: u8, timeout: Duration) -> Result<bool> {
    let arguments = [line.into(), Nanoseconds::from(timeout).0, 0, 0, 0];
    // SAFETY: the call writes to no memory.
    Ok(unsafe { syscall(Syscall::IrqWait as u64, arguments) }? == 1)
}
