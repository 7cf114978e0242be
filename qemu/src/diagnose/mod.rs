//! Explains what a guest did, from its ELF file and its memory: backtraces, logs and coverage.
//! Nothing here talks to a machine.

mod backtrace;
mod coverage;
mod defmt;
mod source;

pub use backtrace::{Pdb, RBP, RIP, RSP, Snapshot, Symbols, backtrace, backtrace_by};
pub use coverage::{Coverage, Lines};
pub use defmt::DefmtTable;
use object::{Object, ObjectSection};

type Elf<'a> = object::read::elf::ElfFile64<'a, object::LittleEndian>;

/// A section's address in the file, and its bytes. A missing one is empty.
fn section<'a>(elf: &impl Object<'a>, name: &str) -> (u64, &'a [u8]) {
    let found = elf.section_by_name(name);
    found.and_then(|section| Some((section.address(), section.data().ok()?))).unwrap_or_default()
}
