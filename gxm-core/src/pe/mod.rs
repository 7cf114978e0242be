//! PE32+ executables for x86-64, which guideXOS's users pack unchanged as native programs.
//!
//! [`Executable::parse`] checks the whole file, so that a loader only has to zero the image, copy
//! the headers and sections into it, and apply the relocations. Fields are those of Microsoft's
//! "PE Format".

mod imports;
mod relocations;
mod sections;

use alloc::{string::String, vec::Vec};
use core::{fmt, ops::Range};

pub use imports::{Import, MAX_IMPORTS};
use object::{
    LittleEndian as LE, ReadRef,
    pe::{self, ImageDosHeader, ImageNtHeaders32, ImageNtHeaders64},
    read::pe::{DataDirectories, ImageNtHeaders, ImageOptionalHeader},
};
pub use relocations::{MAX_RELOCATIONS, Relocation};
pub use sections::{MAX_SECTIONS, Section};

use crate::{Content, Gxm, PackError, pack_native};

/// The most memory that an executable may take.
pub const MAX_IMAGE: u32 = 256 << 20;
/// Where an image without relocations may lie: clear of null pointers, and below the heap.
pub const FIXED_ADDRESSES: Range<u64> = crate::abi::MAP_ADDRESSES;
const PAGE: u32 = 4096;

/// Why an executable cannot be loaded, and what would mend it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("it starts with MZ but has no PE header, like a DOS program or a file cut short")]
    NotPe,
    #[error("the PE file is a managed .NET assembly; publish it with NativeAOT for win-x64")]
    Managed,
    #[error("the PE file is for {} (machine {:#06x}); build for x86-64", machine_name(*.0), .0)]
    Machine(u16),
    /// No longer returned: [`Executable::imports`] lists them, and only calling one is an error.
    #[error("the PE file imports {0}, and there are no DLLs")]
    Imports(String),
    #[error("the PE file uses thread-local storage (TLS); drop thread-local variables")]
    ThreadLocal,
    #[error("the PE file has no entry; name one (MinGW: -Wl,-e,NAME, link: /entry:NAME)")]
    NoEntry,
    #[error(
        "the entry {0:#x} is neither the PE file's own nor the file offset of a section's byte"
    )]
    EntryOutside(usize),
    #[error(
        "the PE file has no relocations and cannot have its image base {0:#x}: it must start on a page and lie between {start:#x} and {end:#x}; link with another (MinGW: -Wl,--image-base, link: /base)",
        start = FIXED_ADDRESSES.start,
        end = FIXED_ADDRESSES.end
    )]
    Base(u64),
    #[error("the PE file has a base relocation of type {0}, which x86-64 does not use")]
    Relocation(u16),
    #[error("the PE file takes more than the limit of {} MiB", MAX_IMAGE >> 20)]
    TooLarge,
    #[error("the PE file has more than the limit of {MAX_SECTIONS} sections")]
    TooManySections,
    #[error("the PE file has more than the limit of {MAX_RELOCATIONS} relocations")]
    TooManyRelocations,
    #[error("the PE file is damaged: {0}")]
    Damaged(&'static str),
    #[error(transparent)]
    Pack(#[from] PackError),
    #[error("the PE file has more than the limit of {MAX_IMPORTS} imports")]
    TooManyImports,
}

fn machine_name(machine: u16) -> &'static str {
    match pe::Machine(machine) {
        pe::IMAGE_FILE_MACHINE_I386 => "32-bit x86",
        pe::IMAGE_FILE_MACHINE_ARM | pe::IMAGE_FILE_MACHINE_THUMB => "ARM",
        pe::IMAGE_FILE_MACHINE_ARMNT => "ARM Thumb-2",
        pe::IMAGE_FILE_MACHINE_ARM64 | pe::IMAGE_FILE_MACHINE_ARM64EC => "ARM64",
        pe::IMAGE_FILE_MACHINE_IA64 => "Itanium",
        pe::IMAGE_FILE_MACHINE_RISCV32 | pe::IMAGE_FILE_MACHINE_RISCV64 => "RISC-V",
        _ => "another processor",
    }
}

/// Whether `file` has the signatures of a PE file, for any machine.
pub fn is_pe(file: &[u8]) -> bool {
    nt_headers_offset(file).is_some()
}

fn nt_headers_offset(file: &[u8]) -> Option<u64> {
    let offset = ImageDosHeader::parse(file).ok()?.nt_headers_offset();
    file.get(offset as usize..)?.starts_with(b"PE\0\0").then_some(offset.into())
}

/// Whether `entry`, as a GXM header gives it, stands for the PE file's own entry.
pub(crate) fn is_own_entry(file: &[u8], entry: u32) -> bool {
    // PE32 and PE32+ agree as far as this field.
    let headers: Option<&ImageNtHeaders32> =
        nt_headers_offset(file).and_then(|offset| file.read_at(offset).ok());
    entry == 0
        || headers.is_some_and(|headers| headers.optional_header.address_of_entry_point() == entry)
}

/// Packs an executable unchanged, as guideXOS's packer does. `entry` is 0 or the RVA of the file's
/// own entry, or else a file offset.
///
/// # Errors
/// Those of [`Executable::parse`]. With a file offset there are none, since a file that cannot be
/// mapped then runs as flat code.
pub fn pack(file: &[u8], entry: u32, version: u32) -> Result<Vec<u8>, Error> {
    if !is_own_entry(file, entry) {
        return Ok(pack_native(file, entry, version)?);
    }
    Executable::parse(file, 0)?;
    Ok(pack_native(file, 0, version)?)
}

/// An executable that can be loaded. It displays as the lines that `gxminfo -v` adds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Executable<'a> {
    /// The address that it was linked for.
    pub base: u64,
    /// Its size in memory, in whole pages. Every RVA is below this.
    pub size: u32,
    /// The RVA to call.
    pub entry: u32,
    /// The bytes at RVA 0.
    pub headers: &'a [u8],
    /// Its sections, in the order of their addresses.
    pub sections: Vec<Section<'a>>,
    /// The functions that it wants from DLLs.
    pub imports: Vec<Import<'a>>,
    relocations: Option<relocations::Table<'a>>,
}

impl<'a> Executable<'a> {
    /// Reads the `image` and `entry` of a [`Content::Native`]: a PE file,
    /// and a file offset or 0 for the file's own entry.
    ///
    /// # Errors
    /// If the file is damaged, or needs something that only Windows has.
    pub fn parse(file: &'a [u8], entry: usize) -> Result<Self, Error> {
        let mut offset = nt_headers_offset(file).ok_or(Error::NotPe)?;
        check_machine(file, offset)?;
        let (nt, directories) = ImageNtHeaders64::parse(file, &mut offset)
            .map_err(|_| Error::Damaged("the headers are cut short, or not those of PE32+"))?;
        let optional = nt.optional_header();
        if optional.size_of_image() > MAX_IMAGE {
            return Err(Error::TooLarge);
        }
        let size = optional.size_of_image().next_multiple_of(PAGE);
        let table = nt
            .sections(file, offset)
            .map_err(|_| Error::Damaged("the section table is cut short"))?;
        let sections = sections::read(file, &table, size)?;

        let imports = imports::read(&directories, &sections)?;
        if directories.get(pe::IMAGE_DIRECTORY_ENTRY_TLS).is_some() {
            return Err(Error::ThreadLocal);
        }

        let base = optional.image_base();
        let relocations =
            relocations::Table::read(nt.file_header(), &directories, &sections, size)?;
        if relocations.is_none() && !is_available(base, size) {
            return Err(Error::Base(base));
        }
        let entry = match (entry, optional.address_of_entry_point()) {
            (0, 0) => return Err(Error::NoEntry),
            (0, own) if own < size => own,
            (0, _) => return Err(Error::Damaged("the entry is outside the image")),
            (offset, _) => {
                sections::rva_of(&sections, offset).ok_or(Error::EntryOutside(offset))?
            }
        };
        let first_section = sections.first().map_or(size, |section| section.rva);
        let headers =
            &file[..file.len().min(optional.size_of_headers().min(first_section) as usize)];
        Ok(Self { base, size, entry, headers, sections, imports, relocations })
    }

    /// The executable in a GXM file, if that holds one and can run.
    pub fn in_gxm(file: &'a [u8]) -> Option<Self> {
        match Gxm::parse(file).ok()?.content {
            Content::Native { image, entry } => Self::parse(image, entry).ok(),
            Content::Script { .. } => None,
        }
    }

    /// Whether it can run at any address. If not, it lies within [`FIXED_ADDRESSES`].
    pub fn is_relocatable(&self) -> bool {
        self.relocations.is_some()
    }

    /// The addresses in the image that change if it is not loaded at its base.
    pub fn relocations(&self) -> impl Iterator<Item = Relocation> {
        self.relocations.iter().flat_map(relocations::Table::iter)
    }
}

/// Reads the image as it would be if it were loaded at its base.
#[cfg(feature = "guidexos")]
impl<'a> Executable<'a> {
    /// The eight bytes at `rva`, if they are in the image.
    pub(crate) fn word_at(&self, rva: u32) -> Option<u64> {
        let stored: &[u8] = sections::data_at(&self.sections, rva).unwrap_or_default();
        let bytes: [u8; 8] = core::array::from_fn(|index| stored.get(index).copied().unwrap_or(0));
        (rva.checked_add(8)? <= self.size).then(|| u64::from_le_bytes(bytes))
    }

    /// The RVA of an address in the image, or of its end.
    pub(crate) fn rva_of(&self, address: u64) -> Option<u32> {
        u32::try_from(address.checked_sub(self.base)?).ok().filter(|&rva| rva <= self.size)
    }

    /// The RVA that the word at `rva` points to.
    pub(crate) fn pointer_at(&self, rva: u32) -> Option<u32> {
        self.rva_of(self.word_at(rva)?)
    }

    pub(crate) fn name_at(&self, rva: u32) -> Option<&'a [u8]> {
        imports::name(&self.sections, rva)
    }
}

/// Refuses what is not x86-64 code. A managed assembly may claim any machine, so it comes first.
fn check_machine(file: &[u8], offset: u64) -> Result<(), Error> {
    fn directories<Nt: ImageNtHeaders>(
        file: &[u8],
        mut offset: u64,
    ) -> Option<DataDirectories<'_>> {
        Nt::parse(file, &mut offset).ok().map(|(_, directories)| directories)
    }
    let runtime_header = directories::<ImageNtHeaders64>(file, offset)
        .or_else(|| directories::<ImageNtHeaders32>(file, offset))
        .and_then(|directories| directories.get(pe::IMAGE_DIRECTORY_ENTRY_COM_DESCRIPTOR));
    if runtime_header.is_some() {
        return Err(Error::Managed);
    }
    let nt: &ImageNtHeaders32 =
        file.read_at(offset).map_err(|()| Error::Damaged("the headers are cut short"))?;
    match nt.file_header.machine.get(LE) {
        pe::IMAGE_FILE_MACHINE_AMD64 => Ok(()),
        other => Err(Error::Machine(other.0)),
    }
}

fn is_available(base: u64, size: u32) -> bool {
    base.is_multiple_of(PAGE.into())
        && FIXED_ADDRESSES.contains(&base)
        && base + u64::from(size) <= FIXED_ADDRESSES.end
}

impl fmt::Display for Executable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { base, size, entry, .. } = self;
        writeln!(f, "Image: PE32+ for x86-64, {size} bytes in memory, entry at RVA {entry:#010x}")?;
        if self.is_relocatable() {
            writeln!(f, "Base: {base:#x}, relocations: {}", self.relocations().count())?;
        } else {
            writeln!(f, "Base: {base:#x}, fixed")?;
        }
        for section in &self.sections {
            writeln!(f, "Section: {section}")?;
        }
        Ok(())
    }
}
