//! What the fuzz targets need of this crate's private parsers.

use std::path::Path;

use anyhow::Result;
use gx_setup::Program;

use crate::{
    boot::{
        guest::Guest,
        layout::{Board, Kernel, Layout},
    },
    diagnose::{self, Coverage, DefmtTable, Pdb, RIP, RSP, Snapshot},
    machine::{Log, OvmfFilter},
};

/// Does with a file all that `gx boot` does before QEMU starts.
pub fn guest(file: &Path) -> Result<()> {
    Guest::kind_of(file)?;
    let bytes: Vec<u8> = std::fs::read(file)?;
    let Some(kernel) = Kernel::parse(&*bytes)? else { return Ok(()) };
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

/// The file and line of each function in a PDB file.
pub fn pdb(file: &[u8]) -> Option<Vec<Option<(String, u32)>>> {
    let (_, pdb) = Pdb::parse(file)?;
    Some(pdb.functions.iter().map(|&(start, ..)| pdb.line(start, start)).collect())
}

/// The message in a frame of `defmt`. Each line of `symbols` is a name, at its number from 1.
pub fn defmt(symbols: &str, frame: &[u8]) -> Option<String> {
    DefmtTable::from_symbols((1..).zip(symbols.lines())).decode(frame)
}

/// Reads `bytes` as QEMU's log and as OVMF's output, and says how the guest has stopped by each.
pub fn logs(bytes: &[u8]) -> String {
    let (mut log, mut ovmf) = (Log::default(), OvmfFilter::default());
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        match line {
            &[0xF4, verdict, ..] => log.begin_verdict(verdict),
            _ => log.add(line),
        }
    }
    assert!(ovmf.filter(bytes).len() <= bytes.len());
    format!("{:?} {:?} {:?}", log.verdict(), log.reset(), ovmf.stop)
}
