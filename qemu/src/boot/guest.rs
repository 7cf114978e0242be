//! Identifies what a machine boots in place of our kernel, by its content.

use std::{
    fs::{self, File},
    io::{Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use gx_setup::{BuildOptions, Program};
use gxm_core::elf::is_elf;
use object::ReadCache;

use super::layout::Kernel;
use crate::config::{Firmware, GuestKind};

/// How much of a file is looked at. A Multiboot header is in the first 32 KiB, and an ISO's
/// descriptors start after that.
const HEAD: u64 = 40 << 10;
const MULTIBOOT: [u32; 2] = [0x1BAD_B002, 0xE852_50D6];
const SECTOR: usize = 512;
const ISO_SECTOR: usize = 2048;
/// The type of an EFI system partition, and the platform of an El Torito entry for EFI.
const EFI: u8 = 0xEF;
const GPT: u8 = 0xEE;

/// Someone else's kernel, EFI application or disk.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Guest {
    pub(crate) file: PathBuf,
    pub(crate) kind: GuestKind,
    pub(crate) default_firmware: Firmware,
}

/// The kind of a guest, and the firmware that boots it by default.
type Identity = (GuestKind, Firmware);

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
        let found = Self::identify(&file).and_then(|found| found.with_context(|| advice(&file)));
        let (kind, default_firmware) = found.with_context(|| path.display().to_string())?;
        Ok(Self { file, kind, default_firmware })
    }

    /// Whether `file` is a kernel or an EFI application, rather than a program for our kernel.
    pub fn is_in(file: &Path) -> Result<bool> {
        Ok(Self::identify(file)?.is_some())
    }

    fn identify(path: &Path) -> Result<Option<Identity>> {
        let (mut file, mut head) = (File::open(path)?, Vec::<u8>::new());
        ensure!(file.metadata()?.is_file(), "not a regular file");
        file.by_ref().take(HEAD).read_to_end(&mut head)?;
        if is_elf(&head) && Kernel::parse(&ReadCache::new(&file))?.is_some() {
            return Ok(Some((GuestKind::Kernel, Firmware::Direct)));
        }
        identify_image(&head, |offset| {
            let mut sector: Vec<u8> = Vec::new();
            let _ = file
                .seek(SeekFrom::Start(offset))
                .and_then(|_| file.by_ref().take(ISO_SECTOR as u64).read_to_end(&mut sector));
            sector
        })
    }
}

/// The kind of a file that starts with `head`, and is no kernel of `bootloader_api`.
pub fn identify_image(
    head: &[u8],
    sector_at: impl FnOnce(u64) -> Vec<u8>,
) -> Result<Option<Identity>> {
    let at = |offset: usize, magic: &[u8]| {
        head.get(offset..).is_some_and(|rest| rest.starts_with(magic))
    };
    let word = |offset: usize| {
        head.get(offset..).and_then(<[u8]>::first_chunk).map_or(0, |&word| u32::from_le_bytes(word))
    };
    let firmware = |is_uefi: bool| if is_uefi { Firmware::Uefi } else { Firmware::Bios };
    let pe = word(0x3C) as usize;
    if at(16 * ISO_SECTOR + 1, b"CD001") {
        ensure!(at(17 * ISO_SECTOR + 7, b"EL TORITO"), "the ISO image is not bootable");
        let catalogue = sector_at(u64::from(word(17 * ISO_SECTOR + 0x47)) * ISO_SECTOR as u64);
        Ok(Some((GuestKind::Iso, firmware(catalogue.get(1) == Some(&EFI)))))
    } else if at(0, b"MZ") && at(pe, b"PE\0\0") {
        let (machine, subsystem) = (word(pe + 4) as u16, word(pe + 92) as u16);
        ensure!(!matches!(subsystem, 11..=13), "it is an EFI driver, not an application");
        ensure!(
            subsystem != 10 || machine == 0x8664,
            "it is an EFI application for another processor than x86-64"
        );
        Ok((subsystem == 10).then_some((GuestKind::Efi, Firmware::Uefi)))
    } else if at(0x202, b"HdrS") {
        bail!("it has Linux's boot header and no EFI stub; boot an image or an .efi file of it")
    } else if at(0, b"QFI\xFB") {
        bail!("it is a qcow2 image; make it raw with `qemu-img convert -O raw`")
    } else if at(SECTOR - 2, b"\x55\xAA") && !is_elf(head) {
        let has_code = head[..440].iter().any(|&byte| byte != 0);
        let is_for_efi = (0..4).any(|index| matches!(head[450 + 16 * index], EFI | GPT));
        Ok(Some((GuestKind::Disk, firmware(is_for_efi && !has_code))))
    } else if has_multiboot_header(head) {
        bail!(
            "it is a Multiboot kernel; put it on an ISO image with `grub-mkrescue` and boot that, or \
             port it to bootloader_api 0.11"
        )
    } else {
        Ok(None)
    }
}

/// The magic number and the words after it, three in version 1 and four in version 2, sum to 0.
fn has_multiboot_header(head: &[u8]) -> bool {
    let words: Vec<u32> = head.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    let is_header = |magic: u32, words: &[u32]| {
        words[0] == magic && words.iter().fold(0_u32, |sum, &word| sum.wrapping_add(word)) == 0
    };
    words
        .windows(4)
        .any(|words| is_header(MULTIBOOT[0], &words[..3]) || is_header(MULTIBOOT[1], words))
}

/// What to do with a kernel for `bootloader` 0.9, which cannot be recognised by its content.
pub const OLD_BOOTLOADER: &str = "a kernel for bootloader 0.9 boots from the disk image that `cargo \
    bootimage` makes: give that to `gx boot`, or port it to bootloader_api 0.11";

fn advice(file: &Path) -> String {
    let mut start = [0; 4];
    if File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok() && is_elf(&start) {
        let lack = "it has no `entry_point!` of bootloader_api 0.11";
        return format!("{lack}. A program runs by `gx exec`; {OLD_BOOTLOADER}");
    }
    "it is no ELF kernel, EFI application, ISO image or disk with a boot sector".into()
}
