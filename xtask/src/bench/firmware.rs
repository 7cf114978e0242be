//! An EFI application beside a cold boot of OVMF, and busy kernels beside plain QEMU.

use std::fs;

use anyhow::Result;
use gx_link::{EXIT_PORT, Exit};
use gx_setup::Parts;

use super::{Bench, figure};

const PLAIN: &str = "qemu -nic none -display none -accel tcg -m 256 -serial stdio
    -device isa-debug-exit,iobase=0xf4 -drive format=raw,file=sector";
/// What each boot sector does, how often, and the limit of its ratio.
const LOOPS: [(&str, &[u8], u32, f64); 3] = [
    ("writes to a port", b"\xE6\x80", 5_000_000, 1.6), // out 0x80, al
    ("interrupts", b"\xCD\x00", 5_000_000, 1.6),       // int 0
    ("bytes on COM1", b"\xEE", 200_000, 6.0),          // out dx, al
];

pub fn run(bench: &mut Bench) -> Result<()> {
    bench.write("a.efi", returning_application()?)?;
    bench.run("gx boot a.efi")?;
    let [cold, saved] = bench.time(5, ["gx boot a.efi --cold-boot", "gx boot a.efi"])?;
    figure("an EFI application, with a cold boot of OVMF", cold);
    bench.ratio("from the saved machine, to that", saved, cold, 0.08);

    for (what, instruction, count, limit) in LOOPS {
        bench.write("sector", sector(instruction, count))?;
        let [plain, ours] = bench.time(7, [PLAIN, "gx boot sector"])?;
        figure(&format!("{count} {what}, in plain QEMU"), plain);
        bench.ratio("by `gx boot`, to that", ours, plain, limit);
    }
    Ok(())
}

/// The launcher's file, with `xor eax, eax; ret` at its entry. Its addresses are its offsets.
fn returning_application() -> Result<Vec<u8>> {
    const ENTRY_FIELD: usize = 0x68;
    let mut image = fs::read(Parts::get()?.launcher())?;
    let entry = u32::from_le_bytes(image[ENTRY_FIELD..][..4].try_into()?) as usize;
    image[entry..][..3].copy_from_slice(b"\x31\xC0\xC3");
    Ok(image)
}

/// A boot sector that runs `instruction` in protected mode, where QEMU can log interrupts.
fn sector(instruction: &[u8], count: u32) -> Vec<u8> {
    let code: [&[u8]; 9] = [
        b"\xFA\x0F\x01\x16\x00\x7D\x0F\x01\x1E\x06\x7D", // cli; lgdt [0x7D00]; lidt [0x7D06]
        b"\xB8\x01\x00\x0F\x01\xF0\xEA\x16\x7C\x08\x00", // mov ax, 1; lmsw ax; jmp 8:next
        b"\xBA\xF8\x03\x66\xB9",                         // mov dx, 0x3F8; mov ecx, count
        &count.to_le_bytes(),
        instruction,
        b"\x66\x49\x75", // dec ecx; jnz instruction
        &[(instruction.len() as u8 + 4).wrapping_neg()],
        &[0xB0, Exit::PowerOff as u8, 0xE6, EXIT_PORT as u8], // mov al, success; out
        b"\xF4",                                              // hlt
    ];
    let tables: [&[u8]; 5] = [
        b"\x17\x00\x04\x7D\x00\x00", // the GDT, whose second entry is at 0x7D0C
        b"\x07\x00\x1C\x7D\x00\x00", // the IDT
        b"\xFF\xFF\x00\x00\x00\x9B\x00\x00", // 16-bit code
        b"\xCF\x00\x00\x00\x00\x00\x00\x00", // iret
        b"\x14\x7D\x08\x00\x00\x86\x00\x00", // a gate to that
    ];
    let mut bytes = code.concat();
    bytes.resize(0x100, 0);
    bytes.extend(tables.concat());
    bytes.resize(510, 0);
    [&bytes[..], b"\x55\xAA"].concat()
}
