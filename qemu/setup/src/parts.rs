//! The files that a machine boots from.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
    sync::OnceLock,
};

use anyhow::{Context, Result, bail};

use crate::{Program, Sources, Sysroot, TARGET, Toolchain, cache, progress, ramdisk};

/// A built kernel and what goes with it.
#[derive(Clone, Debug)]
pub struct Parts {
    folder: PathBuf,
    /// There are none for parts that came ready built.
    sources: Option<Sources>,
}

impl Parts {
    /// Where ready-built parts are, from the folder above the executable's.
    pub const SHIPPED: &str = "share/gx";

    /// The parts that were shipped with this executable, or else [`Parts::from_sources`]. A process
    /// looks at the sources once.
    pub fn get() -> Result<Self> {
        static FOUND: OnceLock<Parts> = OnceLock::new();
        if let Some(found) = FOUND.get() {
            return Ok(found.clone());
        }
        let found = match Self::shipped_folder() {
            Some(folder) => Self { folder, sources: None },
            None => Self::from_sources(Sources::get()?)?,
        };
        Ok(FOUND.get_or_init(|| found).clone())
    }

    pub(crate) fn shipped_folder() -> Option<PathBuf> {
        let executable = env::current_exe().and_then(fs::canonicalize).ok()?;
        let folder = executable.ancestors().nth(2)?.join(Self::SHIPPED);
        folder.join("kernel").exists().then_some(folder)
    }

    /// The parts, built first if their sources have changed.
    pub fn from_sources(sources: Sources) -> Result<Self> {
        let folder = sources.build_folder()?.join("parts");
        let parts = Self { folder, sources: Some(sources.clone()) };
        cache::ensure(&parts.folder, &sources.fingerprint(false)?, || parts.build(&sources))?;
        Ok(parts)
    }

    /// Copies into `folder` all that [`Parts::get`] expects to find shipped.
    pub fn ship(&self, folder: &Path) -> Result<()> {
        let tools = [self.image_tool("bios")?, self.image_tool("uefi")?];
        let parts = [
            self.kernel(),
            self.symbols(),
            self.rom(),
            self.loader(),
            self.launcher(),
            self.ramdisk(),
        ];
        for part in parts.iter().chain(&tools) {
            fs::copy(part, folder.join(part.file_name().unwrap_or_default()))?;
        }
        Sysroot::ship(folder)
    }

    fn build(&self, sources: &Sources) -> Result<()> {
        let toolchain = Toolchain::bare_metal()?;
        fs::create_dir_all(&self.folder)?;
        let mut cargo = sources.cargo(&toolchain, "build")?;
        cargo.args(["--package=kernel", "--package=gx-loader"]);
        cargo.env("GX_GUIDEXOS_RUNTIME", self.build_runtime(sources, &toolchain)?);
        progress::run("Building", "the kernel and its programs", cargo)?;

        let built = built(sources)?;
        for (name, part) in
            [("kernel", self.symbols()), ("gx-rom", self.rom()), ("gx-launcher", self.launcher())]
        {
            install(&part, |to| Ok(fs::copy(built.join(name), to).map(drop)?))?;
        }
        for name in ["kernel", "gx-loader", "gx-nothing"] {
            install(&self.folder.join(name), |to| toolchain.strip(&built.join(name), to))?;
        }
        install(&self.ramdisk(), |to| ramdisk::build(sources, to))
    }

    /// Builds and packs the guideXOS runtime, which the kernel embeds, and returns its path.
    fn build_runtime(&self, sources: &Sources, toolchain: &Toolchain) -> Result<PathBuf> {
        let mut cargo = sources.cargo(toolchain, "build")?;
        cargo.arg("--package=gx-guidexos");
        progress::run("Building", "the runtime for guideXOS's programs", cargo)?;
        let packed = Program::from_elf("guidexos", &fs::read(built(sources)?.join("guidexos"))?)?;
        let file = self.folder.join(&packed.name);
        // A newer date would have cargo link the kernel again.
        if !fs::read(&file).is_ok_and(|old| old == packed.bytes) {
            fs::write(&file, packed.bytes)?;
        }
        Ok(file)
    }

    /// The kernel that holds the ring-0 tests, stripped and with symbols. It is built on demand.
    pub fn test_kernel(&self) -> Result<[PathBuf; 2]> {
        let sources = &Sources::checkout().context("the ring-0 tests need a checkout")?;
        let symbols = built(sources)?.join("kernel-tests");
        let stripped = cache::ensure_file(
            self.folder.join("kernel-tests"),
            &sources.fingerprint(true)?,
            |to| {
                let toolchain = Toolchain::bare_metal()?;
                let mut cargo = sources.cargo(&toolchain, "build")?;
                cargo.args(["--package=kernel", "--features=tests", "--bin=kernel-tests"]);
                progress::run("Building", "the kernel's ring-0 tests", cargo)?;
                toolchain.strip(&symbols, to)
            },
        )?;
        Ok([stripped, symbols])
    }

    /// The BIOS for direct boot.
    pub fn rom(&self) -> PathBuf {
        self.folder.join("gx-rom")
    }

    /// The loader for direct boot.
    pub fn loader(&self) -> PathBuf {
        self.folder.join("gx-loader")
    }

    /// The EFI application that starts the user's.
    pub fn launcher(&self) -> PathBuf {
        self.folder.join("gx-launcher")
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
        if let Some(cause) = cache::setting(&Self::failure_variable(firmware)) {
            bail!("{}", cause.display());
        }
        match &self.sources {
            Some(sources) => sources.image_tool(firmware),
            None => Ok(self.folder.join(format!("gx-image-{firmware}"))),
        }
    }

    /// A test runner sets this to why `firmware`'s tool cannot be built, so that no test tries again.
    pub fn failure_variable(firmware: &str) -> String {
        format!("GX_NO_{}_BOOTLOADER", firmware.to_uppercase())
    }

    /// Writes a disk image that `firmware` boots into `kernel` with `ramdisk`.
    pub fn write_image(
        &self,
        firmware: &str,
        kernel: &Path,
        ramdisk: &Path,
        to: &Path,
    ) -> Result<()> {
        progress::output(Command::new(self.image_tool(firmware)?).args([kernel, ramdisk, to]))
            .map(drop)
    }
}

/// Where cargo leaves guest code.
fn built(sources: &Sources) -> Result<PathBuf> {
    Ok(sources.build_folder()?.join(TARGET).join("bare"))
}

/// Makes a part under another name first, since a machine may be starting from the old one.
fn install(part: &Path, make: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let draft = part.with_file_name("draft");
    make(&draft).with_context(|| format!("cannot make {}", part.display()))?;
    Ok(fs::rename(draft, part)?)
}
