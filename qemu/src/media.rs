//! A machine's kernel, ramdisk and disk, and the memory that they call for.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use gx_setup::{Parts, Program};
use gxlib_file::ClaimedDisk;

use crate::{
    Builder,
    limits::{DEFAULT_MEMORY, MAX_MEMORY, MIN_MEMORY},
    ramdisk::{self, Ramdisk},
};

pub struct Media {
    pub kernel: PathBuf,
    /// The kernel with its symbols.
    pub symbols: PathBuf,
    pub ramdisk: PathBuf,
    /// Those on the ramdisk whose ELF files are at hand.
    pub programs: Vec<Program>,
    /// In MiB.
    pub memory: u32,
    pub warnings: Vec<String>,
    /// No other machine can have the disk for as long as this is kept.
    _disk: Option<ClaimedDisk>,
}

impl Media {
    /// Makes the ramdisk in `folder`, if anything is added to it, and claims the disk.
    pub fn prepare(machine: &Builder, parts: &Parts, folder: &Path) -> Result<Self> {
        let base = machine.ramdisk.clone().unwrap_or_else(|| parts.ramdisk());
        if machine.needs_ramdisk {
            ramdisk::check(&base).with_context(|| base.display().to_string())?;
        }
        let Ramdisk { file: ramdisk, added, programs, mut warnings } =
            ramdisk::prepare(&base, &machine.additions, folder)?;
        let claim = |file: &Path| {
            ClaimedDisk::claim(file, machine.disk_capacity << 20)
                .with_context(|| file.display().to_string())
        };
        let disk = machine.disk.as_deref().map(claim).transpose()?;

        let hidden = added.iter().filter(|path| disk.as_ref().is_some_and(|disk| disk.hides(path)));
        let warn = |path: &String| {
            format!("{path} was saved or removed on the disk, which hides the one that is added")
        };
        warnings.extend(hidden.map(warn));

        let on_ramdisk = ramdisk.metadata()?.len() >> 20;
        let on_disk = disk.as_ref().map_or(0, |disk| disk.used >> 20);
        let ample = u64::from(DEFAULT_MEMORY) + on_ramdisk * 5 / 4 + on_disk * 2;
        let memory = machine.memory.map_or(ample, u64::from);
        ensure!(
            memory >= on_ramdisk + u64::from(MIN_MEMORY),
            "{memory} MiB of memory is too little: the kernel needs {MIN_MEMORY}, and the ramdisk {on_ramdisk}"
        );
        ensure!(
            memory <= MAX_MEMORY.into(),
            "{memory} MiB of memory is over the limit of {MAX_MEMORY}"
        );
        let [kernel, symbols] = if machine.test_kernel {
            parts.test_kernel()?
        } else {
            [parts.kernel(), parts.symbols()]
        };
        Ok(Self {
            kernel,
            symbols,
            ramdisk,
            programs,
            memory: memory as u32,
            warnings,
            _disk: disk,
        })
    }
}
