//! The program of an app: a static ELF executable that runs at its own addresses.

use alloc::vec::Vec;
use core::{fmt, ops::Range};

use object::{
    LittleEndian as LE,
    elf::{self, FileHeader64},
    read::elf::{FileHeader, ProgramHeader, Sym},
};

use super::describe_table;
use crate::{elf::MAX_IMAGE, pe::FIXED_ADDRESSES};

const PAGE: u64 = 4096;

/// Why an ELF file is not the program of an app.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum ElfError {
    #[error("the ELF file is for another architecture; build for x86-64")]
    Architecture,
    #[error(
        "the ELF file is not linked at a fixed address; link a guideXOS Server app with -static -no-pie, and pack any other program with `gx gxm pack`"
    )]
    NotFixed,
    #[error("the ELF file needs a dynamic loader or thread-local storage; use -nostdlib -static")]
    NotStatic,
    #[error(
        "the ELF file has a segment at {0:#x}, which is not between {start:#x} and {end:#x}",
        start = FIXED_ADDRESSES.start,
        end = FIXED_ADDRESSES.end
    )]
    Address(u64),
    #[error("the ELF file takes more than the limit of {} MiB", MAX_IMAGE >> 20)]
    TooLarge,
    #[error("the ELF file has more than the limit of {} segments", ElfProgram::MAX_SEGMENTS)]
    TooManySegments,
    #[error("the ELF file is damaged: {0}")]
    Damaged(&'static str),
}

/// A part of the program's memory.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment<'a> {
    /// Where it goes.
    pub addresses: Range<u64>,
    /// Its first bytes. The rest are zero.
    pub data: &'a [u8],
}

/// An executable that can be loaded. It displays as the lines of `gxminfo -v`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ElfProgram<'a> {
    /// The address of `gx_main`.
    pub entry: u64,
    /// Its segments, in the order of their addresses.
    pub segments: Vec<Segment<'a>>,
    /// Whether it has a symbol `gx_main`, unless it is stripped.
    pub defines_gx_main: Option<bool>,
}

impl<'a> ElfProgram<'a> {
    /// The most segments that it may have.
    pub const MAX_SEGMENTS: usize = 64;

    /// Reads and checks the whole file.
    ///
    /// # Errors
    /// If it is damaged, too large, or no static x86-64 executable with fixed addresses.
    pub fn parse(file: &'a [u8]) -> Result<Self, ElfError> {
        if !crate::elf::is_elf(file) {
            return Err(ElfError::Damaged("it does not start with the ELF signature"));
        }
        if file.get(4..6).is_some_and(|class_and_order| class_and_order != [2, 1]) {
            return Err(ElfError::Architecture);
        }
        let header = FileHeader64::<LE>::parse(file)
            .map_err(|_| ElfError::Damaged("the header is cut short"))?;
        if header.e_machine(LE) != elf::EM_X86_64 {
            return Err(ElfError::Architecture);
        }
        if header.e_type(LE) != elf::ET_EXEC {
            return Err(ElfError::NotFixed);
        }
        let segments: Vec<Segment<'a>> = read_segments(header, file)?;
        let entry: u64 = header.e_entry(LE);
        if !segments.iter().any(|segment| segment.addresses.contains(&entry)) {
            return Err(ElfError::Damaged("the entry is outside the segments"));
        }
        Ok(Self { entry, segments, defines_gx_main: defines_gx_main(header, file) })
    }

    /// The runs of whole pages that hold its segments.
    pub fn pages(&self) -> Vec<Range<u64>> {
        let mut runs: Vec<Range<u64>> = Vec::new();
        for Segment { addresses, .. } in &self.segments {
            let (start, end) =
                (addresses.start / PAGE * PAGE, addresses.end.next_multiple_of(PAGE));
            match runs.last_mut() {
                Some(run) if run.end >= start => run.end = end,
                _ => runs.push(start..end),
            }
        }
        runs
    }
}

fn read_segments<'a>(
    header: &FileHeader64<LE>,
    file: &'a [u8],
) -> Result<Vec<Segment<'a>>, ElfError> {
    let table = header
        .program_headers(LE, file)
        .map_err(|_| ElfError::Damaged("the program headers are cut short"))?;
    if table.len() > ElfProgram::MAX_SEGMENTS {
        return Err(ElfError::TooManySegments);
    }
    let mut segments: Vec<Segment<'a>> = Vec::new();
    for entry in table {
        let (start, size) = (entry.p_vaddr(LE), entry.p_memsz(LE));
        match entry.p_type(LE) {
            elf::PT_INTERP | elf::PT_TLS => return Err(ElfError::NotStatic),
            elf::PT_LOAD if size > MAX_IMAGE => return Err(ElfError::TooLarge),
            elf::PT_LOAD if size > 0 => {}
            _ => continue,
        }
        if !FIXED_ADDRESSES.contains(&start) || start + size > FIXED_ADDRESSES.end {
            return Err(ElfError::Address(start));
        }
        let data = entry.data(LE, file).ok().filter(|data| data.len() as u64 <= size);
        let data: &[u8] = data.ok_or(ElfError::Damaged("a segment is cut short"))?;
        segments.push(Segment { addresses: start..start + size, data });
    }
    segments.sort_unstable_by_key(|segment| segment.addresses.start);
    if !segments.is_sorted_by(|one, next| one.addresses.end <= next.addresses.start) {
        return Err(ElfError::Damaged("segments overlap"));
    }
    let sizes = segments.iter().map(|segment| segment.addresses.end - segment.addresses.start);
    if sizes.sum::<u64>() > MAX_IMAGE { Err(ElfError::TooLarge) } else { Ok(segments) }
}

fn defines_gx_main(header: &FileHeader64<LE>, file: &[u8]) -> Option<bool> {
    let symbols = header.sections(LE, file).ok()?.symbols(LE, file, elf::SHT_SYMTAB).ok()?;
    // Only the entry's names are read, since a name can be as long as the file.
    let at_entry = symbols.iter().filter(|symbol| symbol.st_value(LE) == header.e_entry(LE));
    let mut names = at_entry.take(16).map(|symbol| symbol.name(LE, symbols.strings()));
    (!symbols.is_empty()).then(|| names.any(|name| name.is_ok_and(|name| name == b"gx_main")))
}

impl fmt::Display for ElfProgram<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Image: ELF for x86-64, entry at {:#x}", self.entry)?;
        for Segment { addresses, .. } in &self.segments {
            let size: u64 = addresses.end - addresses.start;
            writeln!(f, "Segment: at {:#x}, {size} bytes", addresses.start)?;
        }
        match self.defines_gx_main {
            Some(false) => writeln!(f, "Interface: unknown, since the entry is not called gx_main"),
            _ => f.write_str(&describe_table()),
        }
    }
}
