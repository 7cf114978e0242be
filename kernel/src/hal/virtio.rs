//! What `virtio-drivers` needs of the machine: a transport, and memory that a device can reach.

use alloc::alloc::{Layout, alloc_zeroed, dealloc, handle_alloc_error};
use core::{
    ops::Range,
    ptr::NonNull,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

use virtio_drivers::{
    BufferDirection, Hal, PAGE_SIZE, PhysAddr,
    transport::DeviceType,
    transport::pci::{
        PciTransport, VirtioPciError,
        bus::{Command, ConfigurationAccess, DeviceFunction, PciRoot},
    },
};

use super::{
    heap,
    pci::{self, Config},
    physical,
};

/// The BAR in which QEMU puts a modern device's registers.
const REGISTERS_BAR: u8 = 4;
/// Where they go if OVMF has put them beyond the kernel's window. It fills the PCI hole from below.
pub(super) const REGISTERS: Range<u64> = 0xFC00_0000..0xFC00_0000 + 32 * REGISTERS_SIZE;
const REGISTERS_SIZE: u64 = 16 << 10;

/// A bit for each slot that [`claim_if`] has claimed.
static CLAIMED: AtomicU32 = AtomicU32::new(0);

fn find(slot: u8, kind: DeviceType) -> Option<DeviceFunction> {
    const TRANSITIONAL_BLOCK: u32 = 0x1001;
    let function = DeviceFunction { bus: 0, device: slot, function: 0 };
    let id = Config.read_word(function, 0);
    let is_kind = id >> 16 == 0x1040 + kind as u32
        || (kind == DeviceType::Block && id >> 16 == TRANSITIONAL_BLOCK);
    (id as u16 == 0x1AF4 && is_kind).then_some(function)
}

/// Hides the device in `slot` from programs if it is of this `kind` and `probe` wants it. Otherwise
/// its configuration is left as it was found.
pub fn claim_if<T>(slot: u8, kind: DeviceType, probe: impl FnOnce() -> Option<T>) -> Option<T> {
    let function = find(slot, kind)?;
    let bar = pci::BARS.start + 4 * REGISTERS_BAR;
    let before = [bar, bar + 4, pci::COMMAND].map(|at| (at, Config.read_word(function, at)));
    let wanted = probe();
    if wanted.is_some() {
        CLAIMED.fetch_or(1 << slot, Relaxed);
    } else {
        for (offset, word) in before {
            Config.write_word(function, offset, word);
        }
    }
    wanted
}

pub(super) fn is_claimed(slot: u8) -> bool {
    CLAIMED.load(Relaxed) >> slot & 1 != 0
}

/// The virtio device in `slot` of the first bus, if there is one of this `kind`.
pub fn transport(slot: u8, kind: DeviceType) -> Option<Result<PciTransport, VirtioPciError>> {
    find(slot, kind).map(|function| {
        let mut root = PciRoot::new(Config);
        root.set_command(function, Command::empty());
        let bar = root.bar_info(function, REGISTERS_BAR)?.and_then(|bar| bar.memory_address_size());
        if !bar.is_some_and(|(address, _)| (1..4 << 30).contains(&address)) {
            root.set_bar_64(
                function,
                REGISTERS_BAR,
                REGISTERS.start + u64::from(slot) * REGISTERS_SIZE,
            );
        }
        root.set_command(
            function,
            Command::MEMORY_SPACE | Command::BUS_MASTER | Command::INTERRUPT_DISABLE,
        );
        PciTransport::new::<Dma, Config>(&mut root, function)
    })
}

/// The heap is one piece of physical memory, so a device can use any block of it as it is.
/// A buffer on the stack goes through a copy.
pub struct Dma;

fn allocate(layout: Layout) -> NonNull<u8> {
    // SAFETY: the driver asks for no empty buffers.
    NonNull::new(unsafe { alloc_zeroed(layout) }).unwrap_or_else(|| handle_alloc_error(layout))
}

fn pages(count: usize) -> Layout {
    Layout::from_size_align(count * PAGE_SIZE, PAGE_SIZE).expect("a queue takes a few pages")
}

fn bytes(buffer: NonNull<[u8]>) -> Layout {
    Layout::array::<u8>(buffer.len()).expect("the buffer exists")
}

// SAFETY: each address given to a device is that of heap memory, which stays allocated meanwhile.
unsafe impl Hal for Dma {
    fn dma_alloc(count: usize, _: BufferDirection) -> (PhysAddr, NonNull<u8>) {
        let block = allocate(pages(count));
        (physical::address_of(block), block)
    }

    unsafe fn dma_dealloc(_: PhysAddr, block: NonNull<u8>, count: usize) -> i32 {
        // SAFETY: it came from `dma_alloc`.
        unsafe { dealloc(block.as_ptr(), pages(count)) };
        0
    }

    unsafe fn mmio_phys_to_virt(address: PhysAddr, _: usize) -> NonNull<u8> {
        NonNull::new(physical::pointer(address)).expect("the window is not at 0")
    }

    unsafe fn share(buffer: NonNull<[u8]>, _: BufferDirection) -> PhysAddr {
        if heap::contains(buffer.cast()) {
            return physical::address_of(buffer.cast());
        }
        let copy = allocate(bytes(buffer));
        // SAFETY: the caller vouches for the buffer, and the copy is as long.
        unsafe { copy.copy_from_nonoverlapping(buffer.cast(), buffer.len()) };
        physical::address_of(copy)
    }

    unsafe fn unshare(address: PhysAddr, buffer: NonNull<[u8]>, direction: BufferDirection) {
        if !heap::contains(buffer.cast()) {
            let copy = physical::pointer::<u8>(address);
            // SAFETY: `share` made that copy, and a buffer that the device writes is writable.
            unsafe {
                if direction != BufferDirection::DriverToDevice {
                    copy.copy_to_nonoverlapping(buffer.cast().as_ptr(), buffer.len());
                }
                dealloc(copy, bytes(buffer));
            }
        }
    }
}
