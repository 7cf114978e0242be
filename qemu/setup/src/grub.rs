//! Puts a Multiboot kernel on an ISO image with GRUB, for those that QEMU cannot load itself.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::Result;

use crate::{
    packages::{self, Package},
    progress,
};

const FOR_BIOS: Package = Package(
    "GRUB, which boots this kernel,",
    [
        "grub-common grub-pc-bin xorriso",
        "grub2-tools-extra grub2-pc-modules xorriso",
        "grub libisoburn",
        "grub2 grub2-i386-pc xorriso",
        "i686-elf-grub xorriso",
    ],
);
const FOR_UEFI: Package = Package(
    "GRUB for UEFI, which boots this kernel,",
    [
        "grub-common grub-efi-amd64-bin xorriso mtools",
        "grub2-tools-extra grub2-efi-x64-modules xorriso mtools",
        "grub libisoburn mtools",
        "grub2 grub2-x86_64-efi xorriso mtools",
        "x86_64-elf-grub xorriso mtools",
    ],
);
const TOOLS: [&str; 4] =
    ["grub-mkrescue", "grub2-mkrescue", "i686-elf-grub-mkrescue", "x86_64-elf-grub-mkrescue"];
const MODULES: &str = "normal multiboot multiboot2 all_video serial terminfo reboot";
/// Where a tool's modules may be, from the folder above its own.
const LIBRARIES: [&str; 4] =
    ["lib/grub", "share/grub2", "lib/i686-elf/grub", "lib/x86_64-elf/grub"];

/// What GRUB is to boot.
pub struct Entry<'a> {
    /// The kernel's file.
    pub kernel: &'a Path,
    /// Whether it is for Multiboot 2, rather than 1.
    pub is_version_2: bool,
    /// Its command line.
    pub command_line: &'a str,
    /// Its module.
    pub module: Option<&'a Path>,
    /// Whether it boots by UEFI, rather than by BIOS.
    pub is_uefi: bool,
}

impl Entry<'_> {
    /// Makes the image in `folder`, and returns its path. GRUB is installed if it is missing.
    pub fn write_image(&self, folder: &Path) -> Result<PathBuf> {
        let package = if self.is_uefi { &FOR_UEFI } else { &FOR_BIOS };
        let (tool, modules) = packages::find_or_install(package, || self.find_grub())?;
        let root = folder.join("grub");
        fs::create_dir_all(root.join("boot/grub"))?;
        fs::write(root.join("boot/grub/grub.cfg"), self.script())?;
        fs::copy(self.kernel, root.join("kernel"))?;
        self.module.map(|module| fs::copy(module, root.join("ramdisk"))).transpose()?;

        // The image loads every module for partition tables, and complains of those that are missing.
        let tables = fs::read_to_string(modules.join("partmap.lst"))?.replace('\n', " ");
        let mut command = Command::new(tool);
        command.current_dir(folder).arg("--directory").arg(modules);
        command.arg(format!("--install-modules={MODULES} {tables}"));
        command.args(["--fonts=", "--locales=", "--themes=", "--output=grub.iso", "grub"]);
        progress::output(command.env("TMPDIR", "."))?;
        Ok(folder.join("grub.iso"))
    }

    /// The tool that makes images, and the folder of the modules.
    fn find_grub(&self) -> Option<(PathBuf, PathBuf)> {
        which::which("xorriso").ok()?;
        if self.is_uefi {
            which::which("mformat").ok()?;
        }
        let platform = if self.is_uefi { "x86_64-efi" } else { "i386-pc" };
        TOOLS.iter().filter_map(|name| fs::canonicalize(which::which(name).ok()?).ok()).find_map(
            |tool| {
                let prefix = tool.ancestors().nth(2)?;
                let mut folders =
                    LIBRARIES.iter().map(|library| prefix.join(library).join(platform));
                let modules = folders.find(|folder| folder.join("multiboot2.mod").exists())?;
                Some((tool, modules))
            },
        )
    }

    /// If the kernel does not start, GRUB tries again with its errors on COM1, and resets the machine.
    fn script(&self) -> String {
        let version = if self.is_version_2 { "2" } else { "" };
        let quote = |word: &str| format!(" '{}'", word.replace('\'', r"'\''"));
        let words: String = self.command_line.split_whitespace().map(quote).collect();
        let start = match self.module {
            Some(_) => format!("if module{version} --nounzip /ramdisk; then boot; fi"),
            None => "boot".into(),
        };
        let attempt = format!("if multiboot{version} /kernel{words}; then {start}; fi");
        let to_com1 = "serial; terminfo serial dumb; terminal_output serial";
        format!("insmod all_video\n{attempt}\n{to_com1}\n{attempt}\nreboot\n")
    }
}
