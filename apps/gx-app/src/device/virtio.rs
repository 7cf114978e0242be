//! What the `virtio-drivers` crate needs of a platform.

use alloc::vec::Vec;
use core::{cell::RefCell, ptr::NonNull};

use pci_types::{ConfigRegionAccess, PciAddress};
use virtio_drivers::{
    BufferDirection, PAGE_SIZE, PhysAddr,
    transport::pci::{
        PciTransport, VirtioPciError,
        bus::{ConfigurationAccess, DeviceFunction, PciRoot},
    },
};

use super::{
    Memory,
    pci::{Config, Device},
};

/// The transport for a virtio device, whose DMA it enables.
///
/// # Errors
/// If it is no virtio device, or only a legacy one.
pub fn transport(device: &mut Device) -> Result<PciTransport, VirtioPciError> {
    device.enable_dma();
    let at = device.address();
    let function = DeviceFunction { bus: at.bus(), device: at.device(), function: at.function() };
    PciTransport::new::<Hal, Config>(&mut PciRoot::new(Config), function)
}

fn address(function: DeviceFunction) -> PciAddress {
    PciAddress::new(0, function.bus, function.device, function.function)
}

impl ConfigurationAccess for Config {
    fn read_word(&self, function: DeviceFunction, offset: u8) -> u32 {
        // SAFETY: reading configuration touches no memory.
        unsafe { self.read(address(function), offset.into()) }
    }

    fn write_word(&mut self, function: DeviceFunction, offset: u8, value: u32) {
        // SAFETY: the crate only sizes BARs and sets the command register.
        unsafe { self.write(address(function), offset.into(), value) }
    }

    unsafe fn unsafe_clone(&self) -> Self {
        Self
    }
}

/// The kernel never takes DMA memory back, so each block is kept for reuse, with whether it is in use.
struct Blocks(RefCell<Vec<(Memory, bool)>>);

// SAFETY: a program has one thread, and nothing interrupts it.
unsafe impl Sync for Blocks {}

static BLOCKS: Blocks = Blocks(RefCell::new(Vec::new()));

impl Blocks {
    /// A block of at least `size` bytes, which may hold anything.
    fn take(&self, size: usize) -> (PhysAddr, NonNull<u8>) {
        let (mut blocks, size) = (self.0.borrow_mut(), size.max(PAGE_SIZE).next_power_of_two());
        let free = blocks.iter().position(|(block, is_used)| !is_used && block.size() == size);
        let index = free.unwrap_or_else(|| {
            blocks.push((super::allocate_dma(size).expect("no memory for DMA"), false));
            blocks.len() - 1
        });
        let (block, is_used) = &mut blocks[index];
        *is_used = true;
        (block.physical(), block.as_ptr())
    }

    /// Frees a block, and returns its address. It keeps its contents until it is taken again.
    fn give_back(&self, physical: PhysAddr) -> NonNull<u8> {
        let mut blocks = self.0.borrow_mut();
        let found = blocks.iter_mut().find(|(block, _)| block.physical() == physical);
        let (block, is_used) = found.expect("the block was taken here");
        *is_used = false;
        block.as_ptr()
    }
}

/// The `Hal` of `virtio-drivers`. A program's own memory is not in one piece, so the buffers that it
/// shares with a device are copied.
pub struct Hal;

// SAFETY: each address that a device is given is that of a block that nothing else uses meanwhile.
unsafe impl virtio_drivers::Hal for Hal {
    fn dma_alloc(pages: usize, _: BufferDirection) -> (PhysAddr, NonNull<u8>) {
        let (physical, block) = BLOCKS.take(pages * PAGE_SIZE);
        // SAFETY: the block is ours, and that long.
        unsafe { block.write_bytes(0, pages * PAGE_SIZE) };
        (physical, block)
    }

    unsafe fn dma_dealloc(physical: PhysAddr, _: NonNull<u8>, _: usize) -> i32 {
        BLOCKS.give_back(physical);
        0
    }

    unsafe fn mmio_phys_to_virt(physical: PhysAddr, size: usize) -> NonNull<u8> {
        super::map(physical, size).expect("the device's memory cannot be mapped").as_ptr()
    }

    unsafe fn share(buffer: NonNull<[u8]>, _: BufferDirection) -> PhysAddr {
        let (physical, block) = BLOCKS.take(buffer.len());
        // SAFETY: the caller vouches for the buffer, and the block is at least as long.
        unsafe { block.copy_from_nonoverlapping(buffer.cast(), buffer.len()) };
        physical
    }

    unsafe fn unshare(physical: PhysAddr, buffer: NonNull<[u8]>, direction: BufferDirection) {
        let block = BLOCKS.give_back(physical);
        if direction != BufferDirection::DriverToDevice {
            // SAFETY: as in `share`, and a buffer that the device writes is writable.
            unsafe { block.copy_to_nonoverlapping(buffer.cast(), buffer.len()) };
        }
    }
}
