//! ELF kernels that need a boot loader which gx does not bring: how to know them, and what to do.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use object::{Object, ObjectSection, ReadRef, SectionFlags, elf};

/// The first word of each request of the Limine protocol, and of its base revision.
const LIMINE_MAGIC: [u64; 2] = [0xC7B1_DD30_DF4C_8B88, 0xF956_2B2D_5C95_A6C8];

const LIMINE: &str = r"it is a kernel for Limine. With BOOTX64.EFI from Limine's binary release, it boots by:
  printf 'timeout: 0\n/kernel\nprotocol: limine\nkernel_path: boot():/kernel\n' >limine.conf
  gx boot BOOTX64.EFI --add limine.conf --add KERNEL=kernel --symbols KERNEL
An ISO image that has Limine and the kernel on it boots too";

/// What to do with a kernel for `bootloader` 0.9.
pub const OLD_BOOTLOADER: &str =
    "a kernel for bootloader 0.9 boots from a disk image. In its package, with a nightly Rust:
  rustup component add rust-src llvm-tools-preview && cargo install bootimage && cargo bootimage
  gx boot target/TARGET/debug/bootimage-NAME.bin --symbols target/TARGET/debug/NAME
Or port it to bootloader_api 0.11";

/// How to boot the ELF file at `path`, if it is such a kernel.
pub fn advice<'a>(path: &Path, bytes: impl ReadRef<'a>) -> Option<&'static str> {
    let file = object::File::parse(bytes).ok()?;
    if file.section_by_name(".gx_harness").is_some() {
        return None;
    }
    // Limine answers a request in place, so they are among the data.
    let is_writable = |flags| matches!(flags, SectionFlags::Elf { sh_flags, .. } if sh_flags.contains(elf::SHF_WRITE));
    let data = file.sections().filter(|section| {
        is_writable(section.flags()) || section.name().is_ok_and(|name| name.contains("requests"))
    });
    let mut words = data.flat_map(|section| section.data().unwrap_or_default().as_chunks().0);
    if words.any(|&word| LIMINE_MAGIC.contains(&u64::from_le_bytes(word))) {
        return Some(LIMINE);
    }
    // That crate leaves nothing in a kernel but debug information, so the manifest is asked too.
    let names = file.section_by_name(".debug_str").and_then(|section| section.data().ok());
    let has_names =
        String::from_utf8_lossy(names.unwrap_or_default()).contains("bootloader::bootinfo::");
    (has_names || needs_old_bootloader(path)).then_some(OLD_BOOTLOADER)
}

/// By the package that the file is in, or else the one that cargo is running.
fn needs_old_bootloader(path: &Path) -> bool {
    let path = std::path::absolute(path).unwrap_or_default();
    let running = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let mut folders = path.ancestors().skip(1).chain(running.as_deref());
    let manifest = folders.find_map(|folder| fs::read_to_string(folder.join("Cargo.toml")).ok());
    manifest.unwrap_or_default().lines().any(|line| {
        line.split_once('=').is_some_and(|(name, value)| {
            name.trim() == "bootloader"
                && value
                    .split('"')
                    .any(|text| text.trim_start_matches(['=', '^', '~']).starts_with("0.9"))
        })
    })
}
