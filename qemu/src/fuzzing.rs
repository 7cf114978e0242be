//! What the fuzz targets need of this crate's private parsers.

use anyhow::Result;
use gx_setup::Program;

use crate::boot::{
    guest,
    layout::{Board, Kernel, Layout},
};
use crate::diagnose::{self, Coverage, RIP, RSP, Snapshot};

/// Does with the bytes of a file all that `gx boot` does before QEMU starts.
pub fn guest(file: &[u8]) -> Result<()> {
    let Some(kernel) = Kernel::parse(file)? else {
        let sector_at = |offset: u64| file.get(offset as usize..).unwrap_or_default().into();
        return guest::identify_image(file, sector_at).map(drop);
    };
    let (ram, screen) = ([64 << 20, 0], [640, 480]);
    Layout::new(&kernel, Board { ram, screen, ramdisk: 1, has_acpi: true, has_bios: false })
        .map(drop)
}

/// The backtrace of a program that has stopped at `address` with this `stack`.
pub fn backtrace(elf: &[u8], address: u64, stack: &[u8]) -> String {
    const STACK_START: u64 = 1 << 32;
    let mut registers = [STACK_START + 16; 17];
    (registers[RIP], registers[RSP]) = (address, STACK_START);
    diagnose::backtrace(elf, 0, &Snapshot { registers, stack_start: STACK_START, stack })
}

/// The lcov report of a run that ended with these `counters`, but for what `gcov` would add.
pub fn coverage(elf: &[u8], counters: &[u8]) -> Result<String> {
    let coverage = Coverage::default();
    let (index, _) = coverage.register(&Program::from_elf("it", elf)?)?;
    coverage.add(index, counters);
    Ok(coverage.llvm_lines().lcov())
}
