//! Says what the loader has left. Lines that start with `@` may differ from loader to loader.

use core::{
    arch::{asm, global_asm},
    hint::black_box,
    slice,
};

use bootloader_api::{BootInfo, info::MemoryRegionKind};
use x86_64::{
    instructions::{
        interrupts,
        segmentation::{CS, DS, ES, SS, Segment},
        tables::sgdt,
    },
    registers::{
        control::{Cr0, Cr0Flags, Cr3},
        model_specific::Efer,
    },
};

global_asm!(
    ".pushsection .tdata.own, \"awTR\", @progbits",
    ".ascii \"own\"",
    ".section .tbss.own, \"awTR\", @nobits",
    ".skip 5",
    ".popsection",
);

const ADDRESS: u64 = 0x000F_FFFF_FFFF_F000;
static CONSTANT: [u8; 4] = *b"four";
static RELOCATED: &[u8; 4] = &CONSTANT;
static mut DATA: u64 = 42;
/// More than the direct boot keeps in its block.
static mut ZEROS: [u64; 5 << 17] = [0; _];

fn memory<T>(address: u64, count: usize) -> &'static [T] {
    // SAFETY: each address is one that the loader promises to have mapped. If not, the test fails.
    unsafe { slice::from_raw_parts(address as *const T, count) }
}

pub fn all(boot: &BootInfo, ramdisk: &[u8]) {
    let window = boot.physical_memory_offset.into_option();
    if let Some(window) = window {
        overwrite_usable(boot, window);
    }
    let stack_pointer: u64;
    // SAFETY: this only reads a register.
    unsafe { asm!("mov {}, rsp", out(reg) stack_pointer) };
    let (bottom, stack) = (boot.kernel_stack_bottom, boot.kernel_stack_len);
    say!("{:?}", boot.api_version);
    say!("stack {stack} {}", (bottom..bottom + stack).contains(&stack_pointer));
    say!("{:?} {:?} {:?} {:?}", CS::get_reg(), DS::get_reg(), ES::get_reg(), SS::get_reg());
    say!("gdt {:x?}", memory::<u64>(sgdt().base.as_u64(), (usize::from(sgdt().limit) + 1) / 8));
    say!(
        "{:?} {} {}",
        Efer::read(),
        Cr0::read().contains(Cr0Flags::WRITE_PROTECT),
        interrupts::are_enabled()
    );
    let (data, zeros) = (&raw const DATA as u64, &raw const ZEROS as u64);
    let are_zero = memory::<u64>(zeros, 5 << 17).iter().all(|&word| black_box(word) == 0);
    say!("data {:?} {:?} {are_zero}", memory::<u64>(black_box(data), 1), *black_box(&RELOCATED));
    if let Some(tls) = boot.tls_template.as_ref() {
        say!("tls {:?} {}", memory::<u8>(tls.start_addr, tls.file_size as usize), tls.mem_size);
    }
    say!("ramdisk {} {:?}", ramdisk.len(), ramdisk.last());

    let screen = boot.framebuffer.as_ref().map_or(0, |screen| screen.buffer().as_ptr() as u64);
    let places = [
        ("code", all as *const () as u64),
        ("constant", CONSTANT.as_ptr() as u64),
        ("relro", &raw const RELOCATED as u64),
        ("data", data),
        ("zeros", zeros + (4 << 20)),
        ("stack", bottom),
        ("guard", bottom - 1),
        ("info", boot as *const BootInfo as u64),
        ("screen", screen),
        ("ramdisk", ramdisk.as_ptr() as u64),
        ("null", 0),
    ];
    for (name, address) in places {
        say!("@{name} {address:#x}");
        say!("{name} {}", permissions(boot, address));
    }
    say!("@base {:#x}", boot.kernel_image_offset);
    say!("code is {:#x} from the base", places[0].1 - boot.kernel_image_offset);
    say!("@recursive {:#x}", boot.recursive_index.into_option().unwrap_or(0));
    if let Some(window) = window {
        say!("@window {window:#x}");
        say!("window {}", permissions(boot, window + 0xFEE0_0000));
        say!("file {} {:x?}", boot.kernel_len, memory::<u8>(window + boot.kernel_addr, 4));
        acpi(boot.rsdp_addr.into_option().expect("there is an RSDP"), window);
    }
}

/// If any of it is in use, the rest of the report shows that.
fn overwrite_usable(boot: &BootInfo, window: u64) {
    let mut bytes = 0;
    for region in
        boot.memory_regions.iter().filter(|region| region.kind == MemoryRegionKind::Usable)
    {
        let words = (window + region.start) as *mut u64;
        let count = (region.end - region.start) as usize / 8;
        // SAFETY: the loader calls it usable.
        unsafe { words.write_bytes(0xCC, count) };
        assert!(
            memory::<u64>(words as u64, count)
                .iter()
                .step_by(64)
                .all(|&word| black_box(word) as u8 == 0xCC),
            "{region:x?}"
        );
        bytes += count * 8;
    }
    say!("@usable {bytes:#x}");
}

fn permissions(boot: &BootInfo, address: u64) -> &'static str {
    let (window, recursive) =
        (boot.physical_memory_offset.into_option(), boot.recursive_index.into_option());
    let mut entry = Cr3::read().0.start_address().as_u64();
    for level in (0..4).rev() {
        let place = match (recursive, window) {
            (Some(index), _) => {
                let own =
                    (0..=level).fold(0, |bits, step| bits | u64::from(index) << (39 - 9 * step));
                let place = own | ((address & ((1 << 48) - 1)) >> (12 + 9 * level)) << 3;
                ((place << 16).cast_signed() >> 16).cast_unsigned()
            }
            (_, Some(window)) => {
                window + (entry & ADDRESS) + (address >> (12 + 9 * level) & 511) * 8
            }
            _ => return "unknown",
        };
        entry = memory::<u64>(place, 1)[0];
        if entry & 1 == 0 {
            return "unmapped";
        } else if entry & 0x80 != 0 {
            break;
        }
    }
    [["r-x", "r--"], ["rwx", "rw-"]][(entry >> 1 & 1) as usize][(entry >> 63) as usize]
}

fn acpi(rsdp: u64, window: u64) {
    let is_sound = |bytes: &[u8]| bytes.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte)) == 0;
    let word = |bytes: &[u8]| u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
    let table = |address: u32| {
        let start = window + u64::from(address);
        memory::<u8>(start, word(memory(start + 4, 4)) as usize)
    };
    let pointer = memory::<u8>(window + rsdp, 20);
    say!("{:?} {}", str::from_utf8(&pointer[..8]), is_sound(pointer));
    for name in ["FACP", "APIC", "HPET"] {
        let mut tables =
            table(word(&pointer[16..]))[36..].chunks(4).map(|entry| table(word(entry)));
        say!("{name} {:?}", tables.find(|table| table.starts_with(name.as_bytes())).map(is_sound));
    }
}
