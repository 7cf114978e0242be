//! A machine's kernel, ramdisk and disk, and the memory that they call for.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use gx_setup::{Parts, Program};
use gxlib_file::ClaimedDisk;
use object::ReadCache;

use super::{
    guest::Guest,
    layout::{Board, Kernel, Layout},
    ramdisk::{self, Ramdisk},
    volume,
};
use crate::{
    config::{
        Builder, Firmware,
        options::{self, GuestKind},
    },
    limits::{DEFAULT_MEMORY, MAX_BIOS_FILES, MAX_MEMORY, MAX_SCREEN, MIN_MEMORY},
};

#[derive(Default)]
pub struct Media {
    pub kind: GuestKind,
    pub firmware: Firmware,
    /// The file that boots, or the folder of an EFI application's volume.
    pub kernel: PathBuf,
    /// The kernel with its symbols.
    pub symbols: PathBuf,
    /// An empty file stands for none.
    pub ramdisk: PathBuf,
    /// Those on the ramdisk whose ELF files are at hand.
    pub programs: Vec<Program>,
    /// In MiB.
    pub memory: u32,
    pub screen: [u16; 2],
    /// For a direct boot.
    pub layout: Option<Layout>,
    pub warnings: Vec<String>,
    /// No other machine can have the disk for as long as this is kept.
    pub disk: Option<(PathBuf, ClaimedDisk)>,
}

impl Media {
    /// Makes what is needed in `folder`, and claims the disk.
    pub fn prepare(machine: &Builder, folder: &Path) -> Result<Self> {
        let mut media = match &machine.guest {
            Some((path, options)) => {
                Self::of_guest(machine, Guest::open(path, options, folder)?, folder)?
            }
            None => Self::of_our_kernel(machine, &Parts::get()?, folder)?,
        };
        let kernel = if media.has_elf_kernel() { media.kernel.metadata()?.len() } else { 0 };
        let ramdisk =
            media.ramdisk.metadata().with_context(|| media.ramdisk.display().to_string())?.len();
        ensure!(
            media.firmware != Firmware::Bios || kernel + ramdisk <= MAX_BIOS_FILES,
            "the BIOS bootloader can read at most {} MiB of kernel and ramdisk; boot directly or by UEFI",
            MAX_BIOS_FILES >> 20
        );

        let on_ramdisk = (ramdisk + if media.kind == GuestKind::Gx { 0 } else { kernel }) >> 20;
        let on_disk = media.disk.as_ref().map_or(0, |(_, disk)| disk.used >> 20);
        let ample = u64::from(DEFAULT_MEMORY) + on_ramdisk * 5 / 4 + on_disk * 2;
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
        Ok(media)
    }

    pub fn has_elf_kernel(&self) -> bool {
        matches!(self.kind, GuestKind::Gx | GuestKind::Kernel)
    }

    fn new(machine: &Builder, [kernel, symbols]: [PathBuf; 2], ramdisk: PathBuf) -> Self {
        let (firmware, screen) = (machine.firmware, machine.get_screen());
        Self { firmware, kernel, symbols, ramdisk, screen, ..Self::default() }
    }

    fn of_our_kernel(machine: &Builder, parts: &Parts, folder: &Path) -> Result<Self> {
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

    fn of_guest(machine: &Builder, guest: Guest, folder: &Path) -> Result<Self> {
        let (Guest { file, kind, default_firmware }, asked) = (guest, machine.firmware);
        let firmware = if asked == Firmware::Direct { default_firmware } else { asked };
        ensure!(
            (kind, asked) != (GuestKind::Efi, Firmware::Bios),
            "an EFI application cannot boot by BIOS"
        );
        options::check(machine, kind)?;
        let ramdisk = match &machine.ramdisk {
            Some(file) => {
                ensure!(file.is_file(), "{}: the ramdisk is not a file", file.display());
                std::path::absolute(file)?
            }
            None => fs::write(folder.join("none"), "").map(|()| folder.join("none"))?,
        };
        let mut boots = file.clone();
        if kind == GuestKind::Efi {
            boots = folder.join("volume");
            volume::prepare(&file, &machine.additions, &boots)?;
        }
        Ok(Self { kind, firmware, ..Self::new(machine, [boots, file], ramdisk) })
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
