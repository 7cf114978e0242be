//! A machine's kernel, ramdisk and disk, and the memory that they call for.

use std::{
    fs::{self, File},
    os::unix::fs::symlink,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use gx_setup::{Parts, Program, Scratch, grub};
use gxlib_file::ClaimedDisk;
use object::ReadCache;

use super::{
    guest::{Format, Guest},
    layout::{Board, Kernel, Layout},
    load_list,
    ramdisk::{self, Ramdisk},
    volume,
};
use crate::{
    config::{
        Builder, Firmware,
        options::{self, GuestKind},
    },
    limits::{CHECKED_MEMORY, DEFAULT_MEMORY, MAX_BIOS_FILES, MAX_MEMORY, MAX_SCREEN, MIN_MEMORY},
};

/// Without these, Linux prints nothing on COM1, and spins after a panic.
const LINUX_COMMAND_LINE: &str = "console=ttyS0 panic=-1";
/// QEMU takes a ROM only in whole blocks of this size.
const ROM_BLOCK: u64 = 64 << 10;

#[derive(Default)]
pub struct Media {
    pub kind: GuestKind,
    pub firmware: Firmware,
    /// The file that boots, or the folder of an EFI application's volume.
    pub kernel: PathBuf,
    /// The kernel with its symbols. The path is empty if there is none.
    pub symbols: PathBuf,
    /// An empty file stands for none.
    pub ramdisk: PathBuf,
    pub rom: Option<PathBuf>,
    pub command_line: String,
    /// Those on the ramdisk whose ELF files are at hand.
    pub programs: Vec<Program>,
    /// In MiB.
    pub memory: u32,
    pub screen: [u16; 2],
    /// For a direct boot.
    pub layout: Option<Layout>,
    /// Whether QEMU may serve another test afterwards, and so boots from a load list.
    pub is_reusable: bool,
    pub warnings: Vec<String>,
    /// No other machine can have the disk for as long as this is kept.
    pub disk: Option<(PathBuf, ClaimedDisk)>,
    /// The folder of `kernel` and `ramdisk`, if they are links.
    _links: Option<Scratch>,
}

impl Media {
    /// Makes what is needed in `folder`, and claims the disk.
    pub fn prepare(machine: &Builder, folder: &Path) -> Result<Self> {
        let mut media = match &machine.guest {
            Some((path, options)) => {
                Self::of_guest(machine, Guest::open(path, options, folder)?, folder)?
            }
            None if machine.rom.is_some() => {
                Self::of_kind(machine, GuestKind::Rom, Firmware::Bios, folder)?
            }
            None => Self::of_our_kernel(machine, &Parts::get()?, folder)?,
        };
        if let Some(file) = &machine.symbols {
            check_symbols(file).with_context(|| file.display().to_string())?;
            media.symbols = std::path::absolute(file)?;
        }
        let kernel = if media.has_elf_kernel() { media.kernel.metadata()?.len() } else { 0 };
        let ramdisk =
            media.ramdisk.metadata().with_context(|| media.ramdisk.display().to_string())?.len();
        ensure!(
            media.firmware != Firmware::Bios
                || !media.has_elf_kernel()
                || kernel + ramdisk <= MAX_BIOS_FILES,
            "the BIOS bootloader can read at most {} MiB of kernel and ramdisk; boot directly or by UEFI",
            MAX_BIOS_FILES >> 20
        );

        let on_ramdisk = (ramdisk + if media.kind == GuestKind::Gx { 0 } else { kernel }) >> 20;
        let on_disk = media.disk.as_ref().map_or(0, |(_, disk)| disk.used >> 20);
        // Linux unpacks its initrd.
        let unpacked = if media.kind == GuestKind::Linux { on_ramdisk * 8 } else { on_ramdisk / 4 };
        let spare = if machine.has_checks { CHECKED_MEMORY } else { DEFAULT_MEMORY };
        let ample = u64::from(spare) + on_ramdisk + unpacked + on_disk * 2;
        let memory = machine.memory_in_arguments().or(machine.memory).map_or(ample, u64::from);
        ensure!(
            memory >= on_ramdisk + u64::from(MIN_MEMORY),
            "{memory} MiB of memory is too little: the kernel needs {MIN_MEMORY}, and the ramdisk {on_ramdisk}"
        );
        ensure!(
            memory <= MAX_MEMORY.into(),
            "{memory} MiB of memory is over the limit of {MAX_MEMORY}"
        );
        media.memory = memory as u32;
        if media.firmware == Firmware::Direct {
            let name =
                machine.guest.as_ref().map_or(media.kernel.clone(), |(path, _)| path.clone());
            media.lay_out(machine, ramdisk).with_context(|| name.display().to_string())?;
        }
        media.is_reusable = machine.may_be_reused && load_list::fits(&media);
        Ok(media)
    }

    /// Whether it boots a kernel for `bootloader_api`.
    fn has_elf_kernel(&self) -> bool {
        matches!(self.kind, GuestKind::Gx | GuestKind::Kernel)
    }

    fn new(machine: &Builder, [kernel, symbols]: [PathBuf; 2], ramdisk: PathBuf) -> Self {
        let (firmware, screen) = (machine.firmware, machine.get_screen());
        Self { firmware, kernel, symbols, ramdisk, screen, ..Self::default() }
    }

    fn of_our_kernel(machine: &Builder, parts: &Parts, folder: &Path) -> Result<Self> {
        options::check(machine, GuestKind::Gx)?;
        let base = machine.ramdisk.clone().unwrap_or_else(|| parts.ramdisk());
        if machine.needs_ramdisk {
            ramdisk::check(&base).with_context(|| base.display().to_string())?;
        }
        let Ramdisk { file, added, programs, mut warnings } =
            ramdisk::prepare(&base, &machine.additions, folder)?;
        let claim = |file: PathBuf| {
            let claimed = ClaimedDisk::claim(&file, machine.get_disk_capacity() << 20);
            claimed.with_context(|| file.display().to_string()).map(|disk| (file, disk))
        };
        let temporary = machine.has_temporary_disk.then(|| folder.join("disk"));
        let disk = temporary.or(machine.disk.clone()).map(claim).transpose()?;

        let hidden =
            added.iter().filter(|path| disk.as_ref().is_some_and(|(_, disk)| disk.hides(path)));
        let warn = |path: &String| {
            format!("{path} was saved or removed on the disk, which hides the one that is added")
        };
        warnings.extend(hidden.map(warn));
        let kernel = if machine.test_kernel {
            parts.test_kernel()?
        } else {
            [parts.kernel(), parts.symbols()]
        };
        Ok(Self { programs, warnings, disk, ..Self::new(machine, kernel, file) })
    }

    /// All that does not depend on a guest's file. It boots by `firmware`, unless another is asked for.
    fn of_kind(
        machine: &Builder,
        kind: GuestKind,
        firmware: Firmware,
        folder: &Path,
    ) -> Result<Self> {
        options::check(machine, kind)?;
        let firmware =
            if machine.firmware == Firmware::Direct { firmware } else { machine.firmware };
        let ramdisk = match &machine.ramdisk {
            Some(file) => {
                ensure!(file.is_file(), "{}: the ramdisk is not a file", file.display());
                std::path::absolute(file)?
            }
            None => fs::write(folder.join("none"), "").map(|()| folder.join("none"))?,
        };
        let rom = machine
            .rom
            .as_ref()
            .map(|file| check_rom(file).with_context(|| file.display().to_string()));
        let usual = if kind == GuestKind::Linux { LINUX_COMMAND_LINE } else { "" };
        let command_line = machine.command_line.as_deref().unwrap_or(usual).into();
        let media = Self::new(machine, Default::default(), ramdisk);
        Ok(Self { kind, firmware, rom: rom.transpose()?, command_line, ..media })
    }

    fn of_guest(machine: &Builder, Guest { file, format }: Guest, folder: &Path) -> Result<Self> {
        // Files are added to a boot volume, so they ask for the EFI stub.
        let uses_stub =
            format == Format::Linux { has_efi_stub: true } && !machine.additions.is_empty();
        let format = if uses_stub { Format::Efi } else { format };
        let firmware = match format {
            Format::BootloaderApi if machine.rom.is_none() => Firmware::Direct,
            Format::Efi | Format::Image { is_for_efi: true } => Firmware::Uefi,
            _ => Firmware::Bios,
        };
        let mut media = Self::of_kind(machine, format.kind(), firmware, folder)?;
        if !matches!(format, Format::Image { .. } | Format::Linux { .. }) {
            media.symbols.clone_from(&file);
        }
        media.kernel = file;
        match (format, media.firmware) {
            (Format::Efi, Firmware::Bios) => bail!("an EFI application cannot boot by BIOS"),
            (Format::Pvh, Firmware::Uefi) => bail!("a PVH kernel cannot boot by UEFI"),
            (Format::Efi, _) => {
                volume::prepare(&media.kernel, &machine.additions, &folder.join("volume"))?;
                media.kernel = folder.join("volume");
            }
            (Format::Multiboot1 { suits_qemu: true }, Firmware::Bios) => {
                media.link_by_plain_names()?
            }
            (Format::Multiboot1 { .. } | Format::Multiboot2, firmware) => {
                let entry = grub::Entry {
                    kernel: &media.kernel,
                    is_version_2: format == Format::Multiboot2,
                    command_line: &media.command_line,
                    module: machine.ramdisk.as_deref(),
                    is_uefi: firmware == Firmware::Uefi,
                };
                (media.kernel, media.kind) = (entry.write_image(folder)?, GuestKind::Image);
            }
            _ => {}
        }
        Ok(media)
    }

    /// QEMU starts a Multiboot kernel's command line with its path, and ends a module's path at a
    /// space or a comma. `TMPDIR` may have those too.
    fn link_by_plain_names(&mut self) -> Result<()> {
        let links = Scratch::with_plain_path()?;
        for (path, name) in [(&mut self.kernel, "kernel"), (&mut self.ramdisk, "ramdisk")] {
            symlink(&path, links.path().join(name))?;
            *path = links.path().join(name);
        }
        self._links = Some(links);
        Ok(())
    }

    fn lay_out(&mut self, machine: &Builder, ramdisk: u64) -> Result<()> {
        let kernel = Kernel::parse(&ReadCache::new(File::open(&self.kernel)?))?
            .context("it is not a kernel")?;
        #[allow(deprecated, reason = "kernels may still use it")]
        let least = [
            kernel.config.frame_buffer.minimum_framebuffer_width,
            kernel.config.frame_buffer.minimum_framebuffer_height,
        ];
        for ((side, least), most) in self.screen.iter_mut().zip(least).zip(MAX_SCREEN) {
            *side = (*side).max((least.unwrap_or(0).min(most.into()) as u16).next_multiple_of(8));
        }
        // As QEMU leaves room for devices below 4 GiB.
        let (all, (split_from, low)) =
            (u64::from(self.memory), if machine.is_q35() { (2816, 2048) } else { (3584, 3072) });
        let low = if all >= split_from { low } else { all };
        let board = Board {
            ram: [low << 20, (all - low) << 20],
            screen: self.screen,
            ramdisk,
            has_acpi: self.kind != GuestKind::Gx || machine.hardware,
            has_bios: machine.has_qemu_option("bios"),
        };
        self.layout = Some(Layout::new(&kernel, board)?);
        Ok(())
    }
}

/// Returns the absolute path.
fn check_rom(file: &Path) -> Result<PathBuf> {
    let size = file.metadata()?.len();
    ensure!(
        file.is_file() && size > 0 && size.is_multiple_of(ROM_BLOCK),
        "a ROM's size must be a multiple of 64 KiB, and this has {size} bytes; pad it at its start"
    );
    Ok(std::path::absolute(file)?)
}

fn check_symbols(file: &Path) -> Result<()> {
    ensure!(file.metadata()?.is_file(), "not a regular file");
    let parsed = object::File::parse(&ReadCache::new(File::open(file)?)).map(drop);
    parsed.ok().context("symbols come from an ELF file or an EFI application, and it is neither")
}
