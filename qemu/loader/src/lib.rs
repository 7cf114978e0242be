//! Boots the kernel straight from QEMU's `-kernel`, with the same `BootInfo` that the
//! `bootloader` crate would give it.
//!
//! QEMU has put the kernel's ELF file at [`gx_link::KERNEL_FILE`] and the ramdisk near the top of
//! low memory. Everything the loader allocates follows the kernel's file.
#![no_std]
#![cfg(any(target_os = "none", rust_analyzer))]

mod elf;
mod memory;
mod pci;
mod pvh;
mod vga;

use core::{
    alloc::{GlobalAlloc, Layout},
    arch::asm,
    fmt::Write,
    panic::PanicInfo,
};

use bootloader_api::{
    BootInfo,
    info::{FrameBuffer, MemoryRegion, MemoryRegionKind},
};
use x86_64::{instructions::port::Port, structures::paging::PageTableFlags as Flags};

use crate::memory::{Memory, PAGE, WINDOW};

/// The kernel's stack ends here. The pages around it stay unmapped.
const STACK_TOP: u64 = 0xFFFF_FF00_0000_0000;

/// Entered from `start.s`, with the first 4 GiB mapped to themselves.
pub extern "C" fn main(start: &pvh::StartInfo) -> ! {
    let kernel = elf::Kernel::find();
    let ramdisk = start.ramdisk();
    let low_end = start
        .ram()
        .find(|range| range.contains(&gx_link::KERNEL_FILE))
        .expect("there is no RAM at the kernel")
        .end;
    let mut memory =
        Memory::new(kernel.file_end()..ramdisk.as_ref().map_or(low_end, |range| range.start));

    let ram_end = start.ram().map(|range| range.end).max().unwrap_or(0);
    pci::configure(ram_end);
    memory.map_window(ram_end);
    kernel.map(&mut memory);
    let stack_size = kernel.config().kernel_stack_size.next_multiple_of(PAGE);
    let stack = memory.allocate(stack_size);
    memory.map(
        STACK_TOP - stack_size,
        stack..stack + stack_size,
        Flags::WRITABLE | Flags::NO_EXECUTE,
    );

    let regions: &mut [MemoryRegion; 32] = memory.place([MemoryRegion::empty(); _]);
    let info_page = memory.allocate(PAGE);
    let taken = [0..memory.allocated_end(), ramdisk.clone().unwrap_or(low_end..low_end)];
    let usable = start.ram().flat_map(|ram| {
        [
            ram.start.max(taken[0].end)..ram.end.min(taken[1].start),
            ram.start.max(taken[1].end)..ram.end,
        ]
    });
    let usable = usable.filter(|range| !range.is_empty());
    let count = regions
        .iter_mut()
        .zip(usable)
        .map(|(region, range)| {
            *region =
                MemoryRegion { start: range.start, end: range.end, kind: MemoryRegionKind::Usable }
        })
        .count();

    let mut info = BootInfo::new((&mut regions[..count]).into());
    info.physical_memory_offset = Some(WINDOW).into();
    info.ramdisk_len = ramdisk.as_ref().map_or(0, |range| range.end - range.start);
    info.ramdisk_addr = ramdisk.map(|range| WINDOW + range.start).into();
    (info.kernel_addr, info.kernel_len) =
        (gx_link::KERNEL_FILE, kernel.file_end() - gx_link::KERNEL_FILE);
    (info.kernel_stack_bottom, info.kernel_stack_len) = (STACK_TOP - stack_size, stack_size);
    // SAFETY: the card's memory is at that address, inside the window, and is used for nothing else.
    info.framebuffer = vga::set_mode(start.command_line())
        .map(|(address, layout)| unsafe { FrameBuffer::new(WINDOW + address, layout) })
        .into();

    // SAFETY: the page is ours, and the kernel, its stack and the window are mapped.
    unsafe {
        ((WINDOW + info_page) as *mut BootInfo).write(info);
        asm!(
            "mov rsp, {stack}",
            "call {entry}",
            stack = in(reg) STACK_TOP,
            entry = in(reg) kernel.entry(),
            in("rdi") WINDOW + info_page,
            options(noreturn),
        );
    }
}

/// The loader has no heap, but `gx-link`, whose constants it shares, links one in.
struct NoHeap;

// SAFETY: an allocator may refuse every request.
unsafe impl GlobalAlloc for NoHeap {
    unsafe fn alloc(&self, _: Layout) -> *mut u8 {
        core::ptr::null_mut()
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

#[global_allocator]
static NO_HEAP: NoHeap = NoHeap;

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    struct Console;
    impl Write for Console {
        fn write_str(&mut self, text: &str) -> core::fmt::Result {
            for byte in text.bytes() {
                // SAFETY: this is COM1, which under QEMU needs no set-up.
                unsafe { Port::new(0x3F8).write(byte) };
            }
            Ok(())
        }
    }
    let _ = writeln!(Console, "kernel panic in the loader: {}", info.message());
    loop {
        // SAFETY: this ends QEMU.
        unsafe { Port::new(gx_link::EXIT_PORT).write(gx_link::Exit::Panic as u8) };
    }
}
