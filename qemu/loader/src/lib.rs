//! Boots a kernel straight from QEMU's `-kernel`. The host has done what the `bootloader` crate
//! would, and left a `Plan`. This does what firmware would, and jumps.
//!
//! The `launcher` is its counterpart for EFI applications.
#![no_std]
#![cfg(any(target_os = "none", rust_analyzer))]

mod acpi;
mod fw_cfg;
pub mod launcher;
mod legacy;
mod pci;
mod vga;

use core::{
    alloc::{GlobalAlloc, Layout},
    arch::{asm, global_asm},
    fmt::Write,
    panic::PanicInfo,
};

use gx_link::plan::{LOAD_LIST, PLAN, Plan};
use x86_64::instructions::port::Port;

global_asm!(include_str!("gate.s"));

unsafe extern "C" {
    static gate_start: u8;
    static gate_end: u8;
}

/// Entered from `start.s`, with the first 4 GiB mapped to themselves.
pub extern "C" fn main() -> ! {
    let has_loaded = follow_load_list();
    // SAFETY: the host's plan has been put there.
    let plan = unsafe { &*(PLAN as *const Plan) };
    assert!(
        legacy::low_ram_end() == plan.low_ram_end,
        "the RAM is not as planned; set it with --memory"
    );
    if !has_loaded {
        // SAFETY: the host has set that memory aside.
        unsafe { fw_cfg::read(fw_cfg::INITRD, plan.initrd, plan.initrd_size as u32) };
    }
    pci::configure(plan.ram_end);
    vga::set_mode(plan.width as u16, plan.height as u16);
    if plan.acpi != 0 {
        pci::prepare_for_acpi();
        acpi::install(plan.acpi);
        legacy::start_devices();
    }

    let (start, end) = (&raw const gate_start, &raw const gate_end);
    // SAFETY: the gate's page is free, and is mapped to itself by our tables and by the kernel's.
    unsafe {
        start.copy_to_nonoverlapping(plan.gate as *mut u8, end.addr() - start.addr());
        asm!(
            "jmp {}",
            in(reg) plan.gate,
            in("rax") plan.page_table,
            in("rsi") plan.stack_top,
            in("rdx") plan.entry,
            in("rdi") plan.boot_info,
            options(noreturn),
        );
    }
}

/// Says whether `-initrd` is one.
fn follow_load_list() -> bool {
    let (mut magic, mut piece) = ([0_u8; 8], [0_u64; 2]);
    // SAFETY: these are the variables' own bytes, and memory that the host has set aside.
    unsafe {
        fw_cfg::read(fw_cfg::INITRD, (&raw mut magic).expose_provenance() as u64, 8);
        if magic != LOAD_LIST {
            return false;
        }
        loop {
            fw_cfg::read_on((&raw mut piece).expose_provenance() as u64, 16);
            match piece {
                [_, 0] => return true,
                [address, length] => fw_cfg::read_on(address, length as u32),
            }
        }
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
