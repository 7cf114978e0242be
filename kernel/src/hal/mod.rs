//! The bottom layer: everything that needs `unsafe`, behind interfaces that do not.
//!
//! There is one processor and one kernel thread. Interrupt handlers touch only the drivers'
//! queue, never the heap or the frame allocator.

mod address_space;
pub mod apic;
mod claims;
pub mod code;
pub mod cpu;
pub mod frames;
mod gdt;
pub mod grant;
pub mod heap;
pub mod hpet;
mod memory_map;
mod pci;
mod physical;
pub mod pic;
pub mod ports;
pub mod stack;
pub mod traps;
pub mod user;
pub mod virtio;

use bootloader_api::{BootInfo, info::FrameBuffer};
use x86_64::VirtAddr;

/// What the loader left for the rest of the kernel.
pub struct Handover {
    pub ramdisk: Option<&'static [u8]>,
    pub framebuffer: Option<FrameBuffer>,
}

/// Sets up the processor and memory. The kernel's interrupts will go to `handlers`.
pub fn init(boot: &'static mut BootInfo, handlers: traps::Handlers) -> Handover {
    physical::init(boot.physical_memory_offset.into_option().expect("the loader maps all memory"));
    stack::init(boot.kernel_stack_bottom..boot.kernel_stack_bottom + boot.kernel_stack_len);
    gdt::init();
    traps::init(handlers);
    cpu::init();
    // SAFETY: our own descriptor table is loaded.
    unsafe { address_space::forget_loader() };

    let ramdisk = boot.ramdisk_addr.into_option().filter(|_| boot.ramdisk_len > 0);
    // Some versions of the bootloader report the ramdisk's frames as free.
    let start = ramdisk
        .and_then(|address| address_space::translate_kernel(VirtAddr::new(address)))
        .unwrap_or(0);
    let regions = memory_map::REGIONS.call_once(|| &boot.memory_regions);
    let map = memory_map::divide(regions, start..start + boot.ramdisk_len);
    // SAFETY: the loader vouches that these ranges are unused RAM, and they do not overlap.
    unsafe {
        heap::init(map.heap);
        frames::init(map.frames);
    }

    Handover {
        // SAFETY: the loader mapped these bytes for good, and their frames are in neither pool.
        ramdisk: ramdisk.map(|address| unsafe {
            core::slice::from_raw_parts(address as *const u8, boot.ramdisk_len as usize)
        }),
        framebuffer: boot.framebuffer.take(),
    }
}
