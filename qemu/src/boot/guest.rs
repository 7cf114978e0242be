//! Identifies what a machine boots in place of our kernel, by its content.

use std::{
    fs::{self, File},
    io::Read,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use gx_setup::{BuildOptions, Program};
use gxm_core::elf::is_elf;
use object::{
    Endianness, ReadCache, ReadRef,
    elf::{FileHeader32, FileHeader64},
    read::elf::{FileHeader, ProgramHeader},
};

use super::{foreign, layout::Kernel, overlay::QCOW2_MAGIC};
use crate::config::GuestKind;

/// How much of a file is looked at. A Multiboot header is in the first 32 KiB, and an ISO's
/// descriptors start after that.
const HEAD: u64 = 40 << 10;
const SECTOR: usize = 512;
pub const ISO_SECTOR: usize = 2048;
pub const ISO_MAGIC: (usize, &[u8]) = (16 * ISO_SECTOR + 1, b"CD001");
/// The type of an EFI system partition, and the platform of an El Torito entry for EFI.
const EFI: u8 = 0xEF;
const GPT: u8 = 0xEE;
/// The flags of a Multiboot 1 header that ask for a video mode, and that say it has the addresses.
const WANTS_VIDEO: u32 = 1 << 2;
const HAS_ADDRESSES: u32 = 1 << 16;
/// XEN_ELFNOTE_PHYS32_ENTRY.
const PVH_NOTE: u32 = 18;

/// Someone else's kernel, EFI application or disk.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Guest {
    pub(crate) file: PathBuf,
    pub(crate) format: Format,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    BootloaderApi,
    /// QEMU loads neither a 64-bit ELF file, nor sets a video mode.
    Multiboot1 {
        suits_qemu: bool,
    },
    Multiboot2,
    Pvh,
    Linux {
        has_efi_stub: bool,
    },
    Efi,
    Image {
        is_for_efi: bool,
    },
}

impl Format {
    pub fn kind(self) -> GuestKind {
        match self {
            Self::BootloaderApi => GuestKind::Kernel,
            Self::Multiboot1 { .. } | Self::Multiboot2 => GuestKind::Multiboot,
            Self::Pvh => GuestKind::Pvh,
            Self::Linux { .. } => GuestKind::Linux,
            Self::Efi => GuestKind::Efi,
            Self::Image { .. } => GuestKind::Image,
        }
    }
}

impl Guest {
    /// The guest in a file, or the kernel of the package in a folder. That is kept in `scratch`.
    pub(crate) fn open(path: &Path, options: &BuildOptions, scratch: &Path) -> Result<Self> {
        let mut file = std::path::absolute(path)?;
        if path.is_dir() {
            let options = BuildOptions { unpacked: true, coverage: false, ..options.clone() };
            let [Program { elf: Some(elf), .. }] = &Program::build_with(path, &options)?[..] else {
                bail!("{}: a kernel's package must have one executable", path.display())
            };
            file = scratch.join("kernel.elf");
            fs::write(&file, elf)?;
        }
        let found = identify(&file).and_then(|found| found.with_context(|| advice(&file)));
        Ok(Self { format: found.with_context(|| path.display().to_string())?, file })
    }

    /// What `file` is, unless it may be a program for our kernel. A kernel that gx cannot boot is
    /// an error, which says what to do.
    pub fn kind_of(file: &Path) -> Result<Option<GuestKind>> {
        Ok(identify(file)?.map(Format::kind))
    }
}

fn identify(path: &Path) -> Result<Option<Format>> {
    ensure!(path.metadata()?.is_file(), "not a regular file");
    let (mut file, mut head) = (File::open(path)?, Vec::<u8>::new());
    file.by_ref().take(HEAD).read_to_end(&mut head)?;
    if !is_elf(&head) {
        return identify_image(&head, &file);
    }
    let cache = ReadCache::new(&file);
    if Kernel::parse(&cache)?.is_some() {
        return Ok(Some(Format::BootloaderApi));
    }
    let is_pvh = has_pvh_note::<FileHeader64<Endianness>>(&cache)
        || has_pvh_note::<FileHeader32<Endianness>>(&cache);
    // Of several protocols, one that needs no GRUB is taken.
    match multiboot(&head) {
        found @ Some(Format::Multiboot1 { .. }) => Ok(found),
        _ if is_pvh => Ok(Some(Format::Pvh)),
        found @ Some(_) => Ok(found),
        None => foreign::advice(path, &cache).map_or(Ok(None), |advice| bail!(advice)),
    }
}

/// The format of `file`, which starts with `head` and is no ELF file.
fn identify_image(head: &[u8], file: &File) -> Result<Option<Format>> {
    let at = |offset: usize, magic: &[u8]| {
        head.get(offset..).is_some_and(|rest| rest.starts_with(magic))
    };
    let word = |offset: usize| {
        head.get(offset..).and_then(<[u8]>::first_chunk).map_or(0, |&word| u32::from_le_bytes(word))
    };
    let pe = word(0x3C) as usize;
    let is_pe = at(0, b"MZ") && at(pe, b"PE\0\0");
    if at(ISO_MAGIC.0, ISO_MAGIC.1) {
        ensure!(at(17 * ISO_SECTOR + 7, b"EL TORITO"), "the ISO image is not bootable");
        let catalogue = u64::from(word(17 * ISO_SECTOR + 0x47)) * ISO_SECTOR as u64;
        let mut platform = [0_u8];
        let is_for_efi =
            file.read_exact_at(&mut platform, catalogue + 1).is_ok() && platform == [EFI];
        Ok(Some(Format::Image { is_for_efi }))
    } else if at(0x202, b"HdrS") {
        Ok(Some(Format::Linux { has_efi_stub: is_pe }))
    } else if is_pe {
        let (machine, subsystem) = (word(pe + 4) as u16, word(pe + 92) as u16);
        ensure!(!matches!(subsystem, 11..=13), "it is an EFI driver, not an application");
        ensure!(
            subsystem != 10 || machine == 0x8664,
            "it is an EFI application for another processor than x86-64"
        );
        Ok((subsystem == 10).then_some(Format::Efi))
    } else if at(0, QCOW2_MAGIC) {
        Ok(Some(Format::Image { is_for_efi: false }))
    } else if at(SECTOR - 2, b"\x55\xAA") {
        let has_code = head[..440].iter().any(|&byte| byte != 0);
        let has_efi_partition = (0..4).any(|index| matches!(head[450 + 16 * index], EFI | GPT));
        Ok(Some(Format::Image { is_for_efi: has_efi_partition && !has_code }))
    } else {
        Ok(multiboot(head))
    }
}

/// A header's magic number and the words after it, three in version 1 and four in version 2, sum to 0.
fn multiboot(head: &[u8]) -> Option<Format> {
    let words: Vec<u32> = head.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    let find = |magic: u32, length: usize, reach: usize| {
        let sum = |header: &[u32]| header.iter().fold(0_u32, |sum, &word| sum.wrapping_add(word));
        words.windows(length).take(reach / 4).find(|header| header[0] == magic && sum(header) == 0)
    };
    let is_64_bit = is_elf(head) && head.get(4) == Some(&2);
    let suits_qemu =
        |flags: u32| flags & WANTS_VIDEO == 0 && (flags & HAS_ADDRESSES != 0 || !is_64_bit);
    let first = find(0x1BAD_B002, 3, 8 << 10)
        .map(|header| Format::Multiboot1 { suits_qemu: suits_qemu(header[1]) });
    first.or(find(0xE852_50D6, 4, 32 << 10).map(|_| Format::Multiboot2))
}

fn has_pvh_note<'a, Header: FileHeader<Endian = Endianness>>(file: impl ReadRef<'a>) -> bool {
    let endian = Endianness::Little;
    let segments = Header::parse(file).and_then(|header| header.program_headers(endian, file));
    let notes = segments
        .unwrap_or_default()
        .iter()
        .filter_map(|segment| segment.notes(endian, file).ok()?);
    notes
        .flat_map(|notes| notes.map_while(Result::ok))
        .any(|note| note.name() == b"Xen" && note.n_type(endian).0 == PVH_NOTE)
}

fn advice(file: &Path) -> String {
    let mut start = [0; 4];
    if File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok() && is_elf(&start) {
        let lack = "it has no `entry_point!` of bootloader_api 0.11, no PVH note, and no Multiboot header near its start";
        return format!("{lack}. A program runs by `gx exec`; {}", foreign::OLD_BOOTLOADER);
    }
    "it is no ELF kernel, Multiboot or Linux kernel, EFI application, ISO image or disk with a boot \
     sector. A BIOS ROM is given by `rom`".into()
}
