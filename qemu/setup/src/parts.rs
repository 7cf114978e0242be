//! The files that a machine boots from.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};

use crate::{Sources, TARGET, Toolchain, cache, progress, ramdisk};

/// A built kernel and what goes with it.
#[derive(Clone, Debug)]
pub struct Parts {
    folder: PathBuf,
    sources: Sources,
}

impl Parts {
    /// The parts, built first if their sources have changed.
    pub fn get() -> Result<Self> {
        let sources = Sources::get()?;
        let parts = Self { folder: sources.build_folder()?.join("parts"), sources };
        cache::ensure(&parts.folder, &parts.sources.fingerprint()?, || parts.build())?;
        Ok(parts)
    }

    fn build(&self) -> Result<()> {
        let toolchain = Toolchain::bare_metal()?;
        let mut cargo = self.sources.cargo(&toolchain, "build")?;
        cargo.args(["--package=kernel", "--package=gx-loader"]);
        progress::run("Building", "the kernel and its programs", cargo)?;

        let built = self.built()?;
        fs::create_dir_all(&self.folder)?;
        install(&self.symbols(), |to| Ok(fs::copy(built.join("kernel"), to).map(drop)?))?;
        for name in ["kernel", "gx-loader", "gx-nothing"] {
            install(&self.folder.join(name), |to| toolchain.strip(&built.join(name), to))?;
        }
        install(&self.ramdisk(), |to| ramdisk::build(&self.sources, to))
    }

    /// Where cargo leaves guest code.
    fn built(&self) -> Result<PathBuf> {
        Ok(self.sources.build_folder()?.join(TARGET).join("bare"))
    }

    /// The kernel that holds the ring-0 tests, stripped and with symbols. It is built on demand.
    pub fn test_kernel(&self) -> Result<[PathBuf; 2]> {
        let symbols = self.built()?.join("kernel-tests");
        let stripped = cache::ensure_file(
            self.folder.join("kernel-tests"),
            &self.sources.fingerprint()?,
            |to| {
                let toolchain = Toolchain::bare_metal()?;
                let mut cargo = self.sources.cargo(&toolchain, "build")?;
                cargo.args(["--package=kernel", "--features=tests", "--bin=kernel-tests"]);
                progress::run("Building", "the kernel's ring-0 tests", cargo)?;
                toolchain.strip(&symbols, to)
            },
        )?;
        Ok([stripped, symbols])
    }

    /// The loader for direct boot.
    pub fn loader(&self) -> PathBuf {
        self.folder.join("gx-loader")
    }

    /// A guest that only powers off.
    pub fn nothing(&self) -> PathBuf {
        self.folder.join("gx-nothing")
    }

    /// The kernel, stripped.
    pub fn kernel(&self) -> PathBuf {
        self.folder.join("kernel")
    }

    /// The kernel with its symbols, for a debugger.
    pub fn symbols(&self) -> PathBuf {
        self.folder.join("kernel.debug")
    }

    /// The default ramdisk.
    pub fn ramdisk(&self) -> PathBuf {
        self.folder.join("ramdisk.gxl")
    }

    /// The tool that makes disk images for `firmware`, `bios` or `uefi`, built if it is missing.
    pub fn image_tool(&self, firmware: &str) -> Result<PathBuf> {
        self.sources.image_tool(firmware)
    }
}

/// Makes a part under another name first, since a machine may be starting from the old one.
fn install(part: &Path, make: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let draft = part.with_file_name("draft");
    make(&draft).with_context(|| format!("cannot make {}", part.display()))?;
    Ok(fs::rename(draft, part)?)
}
