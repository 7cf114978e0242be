//! Makes a plain GXM image of a static position-independent ELF executable.
//!
//! The image is the executable's memory, bss included, so code and data keep their separate pages.
//! A stub on one more page adds the load address to each pointer, resolves indirect functions, has
//! the kernel call the finalisers at exit, calls the initialisers, and jumps to the entry.

mod dynamic;
mod stub;

use alloc::{string::String, vec, vec::Vec};
use core::ops::Range;

use object::{
    LittleEndian as LE,
    elf::{self, FileHeader64, ProgramHeader64},
    read::elf::{FileHeader, ProgramHeader},
};

use crate::{PackError, pack_native};

/// The most memory that an executable may take.
pub const MAX_IMAGE: u64 = 256 << 20;
const PAGE: usize = 4096;

/// Why an executable cannot be packed, and what would mend it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error(
        "it is for another architecture; build for x86-64 (cc: -m64, rustc: --target x86_64-unknown-none)"
    )]
    Architecture,
    #[error(
        "it is linked at a fixed address; use -fPIE -static-pie (rustc: -C relocation-model=pie)"
    )]
    FixedAddress,
    #[error("it is not linked yet; link it with -nostdlib -static-pie")]
    NotLinked,
    #[error(
        "it needs the dynamic library {0}; use -nostdlib -static-pie (rustc: --target x86_64-unknown-none)"
    )]
    DynamicLibrary(String),
    #[error(
        "it uses thread-local storage (TLS); drop thread-local variables, and the C library with -nostdlib -ffreestanding"
    )]
    ThreadLocal,
    #[error("it has no entry; define _start, or name one with -Wl,-e,NAME")]
    NoEntry,
    #[error("the symbol {0} is undefined; define it, and link with -static-pie")]
    Undefined(String),
    #[error(
        "it has a relocation of type {0}, which needs a dynamic loader; use -nostdlib -static-pie"
    )]
    Relocation(u32),
    #[error("its relocations are in {form}, which is not applied; link without {flag}")]
    RelocationForm { form: &'static str, flag: &'static str },
    #[error("it takes more than the limit of {} MiB", MAX_IMAGE >> 20)]
    TooLarge,
    #[error("the ELF file is damaged: {0}")]
    Damaged(&'static str),
    #[error(transparent)]
    Pack(#[from] PackError),
}

/// Whether `file` starts like an ELF file.
pub fn is_elf(file: &[u8]) -> bool {
    file.starts_with(&elf::ELFMAG)
}

/// Packs an executable as a GXM file.
///
/// # Errors
/// If it is damaged, takes more than [`MAX_IMAGE`], or is not a static, position-independent x86-64
/// executable with an entry and no thread-local storage.
pub fn pack(file: &[u8], version: u32) -> Result<Vec<u8>, Error> {
    pack_image(file, version, false)
}

/// The same, but its code and its constants are read-only once it has been relocated.
///
/// # Errors
/// Those of [`pack`].
pub fn pack_protected(file: &[u8], version: u32) -> Result<Vec<u8>, Error> {
    pack_image(file, version, true)
}

fn pack_image(file: &[u8], version: u32, protects: bool) -> Result<Vec<u8>, Error> {
    if file.get(4..6).is_some_and(|class_and_order| class_and_order != [2, 1]) {
        return Err(Error::Architecture);
    }
    let header = FileHeader64::<LE>::parse(file).map_err(|_| Error::Damaged("the header"))?;
    let segments =
        header.program_headers(LE, file).map_err(|_| Error::Damaged("the program headers"))?;
    let find = |kind| segments.iter().find(move |segment| segment.p_type(LE) == kind);
    match header.e_type(LE) {
        _ if header.e_machine(LE) != elf::EM_X86_64 => return Err(Error::Architecture),
        elf::ET_EXEC => return Err(Error::FixedAddress),
        elf::ET_DYN => {}
        _ => return Err(Error::NotLinked),
    }

    let loaded = || segments.iter().filter(|segment| segment.p_type(LE) == elf::PT_LOAD);
    let size = loaded()
        .map(|segment| segment.p_vaddr(LE).saturating_add(segment.p_memsz(LE)))
        .max()
        .unwrap_or(0);
    if size > MAX_IMAGE {
        return Err(Error::TooLarge);
    }
    let mut image = vec![0; (size as usize).next_multiple_of(PAGE)];
    for segment in loaded() {
        let bytes = segment
            .data(LE, file)
            .ok()
            .filter(|bytes| bytes.len() as u64 <= segment.p_memsz(LE))
            .ok_or(Error::Damaged("a segment"))?;
        image[segment.p_vaddr(LE) as usize..][..bytes.len()].copy_from_slice(bytes);
    }

    let table =
        dynamic::Table::read(&image, find(elf::PT_DYNAMIC).map(|segment| segment.p_vaddr(LE)))?;
    if find(elf::PT_TLS).is_some() {
        return Err(Error::ThreadLocal);
    }
    let (pointers, ifuncs) = table.relocate(&mut image)?;
    let entry =
        Some(header.e_entry(LE)).filter(|entry| (1..size).contains(entry)).ok_or(Error::NoEntry)?;
    let plan = stub::Plan {
        initialisers: table.initialisers(&image, &ifuncs)?,
        finalisers: table.finalisers(&image, &ifuncs)?,
        read_only: if protects { read_only(segments, image.len()) } else { Vec::new() },
        pointers,
        ifuncs,
        entry: entry as u32,
    };
    let (stub, start) = stub::assemble(image.len() as u32, &plan);
    image.extend(stub);
    Ok(pack_native(&image, start, version)?)
}

/// The runs of pages, in an image of `size`, on which nothing is written after the relocation.
fn read_only(segments: &[ProgramHeader64<LE>], size: usize) -> Vec<Range<u32>> {
    let span = |segment: &ProgramHeader64<LE>| {
        segment.p_vaddr(LE)..segment.p_vaddr(LE).saturating_add(segment.p_memsz(LE))
    };
    let relro = segments.iter().find(|segment| segment.p_type(LE) == elf::PT_GNU_RELRO).map(span);
    let mut is_writable = vec![false; size / PAGE];
    for segment in segments.iter().filter(|segment| segment.p_type(LE) == elf::PT_LOAD) {
        let Range { start, end } = span(segment);
        let start = relro.clone().filter(|relro| relro.contains(&start)).map_or(start, |it| it.end);
        if segment.p_flags(LE).0 & elf::PF_W.0 != 0 && start < end {
            is_writable[start as usize / PAGE..(end as usize).div_ceil(PAGE)].fill(true);
        }
    }
    let (mut runs, mut start) = (Vec::<Range<u32>>::new(), 0);
    for run in is_writable.chunk_by(|one, next| one == next) {
        let end = start + (run.len() * PAGE) as u32;
        runs.extend((!run[0]).then_some(start..end));
        start = end;
    }
    runs
}
