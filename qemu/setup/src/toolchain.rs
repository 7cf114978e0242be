//! A Rust toolchain that can build for bare metal: the active one, one completed by rustup, or
//! Debian's, in that order.

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
    sync::OnceLock,
};

use anyhow::{Context, Result, ensure};

use crate::{cache, debian, progress};

/// The target of the kernel and of native programs.
pub const TARGET: &str = "x86_64-unknown-none";

/// The `bootloader` crate uses unstable features, so it builds only with this compiler.
const BOOTLOADER_RUST: &str = "1.96.0";

/// The versions of Rust that will do.
#[derive(Clone, Copy)]
pub(crate) enum Need {
    Kernel,
    Bootloader,
}

impl Need {
    /// Says what is wrong with Debian's Rust `version`, such as `1.96.0+dfsg1-1`, if anything is.
    pub fn check(self, version: &str) -> Result<()> {
        let minor = |version: &str| version.split('.').nth(1)?.parse::<u32>().ok();
        let (least, has) = (env!("CARGO_PKG_RUST_VERSION"), minor(version));
        match self {
            Self::Kernel => ensure!(
                has >= minor(least),
                "Debian's rustc-web is {version}, and gx needs Rust {least} or later"
            ),
            Self::Bootloader => ensure!(
                has == minor(BOOTLOADER_RUST),
                "Debian's rustc-web is {version}, and the BIOS and UEFI bootloaders build only with \
                 Rust {BOOTLOADER_RUST}"
            ),
        }
        Ok(())
    }
}

/// A toolchain, known by its sysroot.
#[derive(Clone, Debug)]
pub struct Toolchain {
    pub(crate) sysroot: PathBuf,
    /// The triple of this machine.
    pub(crate) host: String,
}

impl Toolchain {
    /// A toolchain that has [`TARGET`].
    pub fn bare_metal() -> Result<Self> {
        // Asking takes as long as a boot.
        static FOUND: OnceLock<Toolchain> = OnceLock::new();
        if let Some(found) = FOUND.get() {
            return Ok(found.clone());
        }
        let active = Self::query(Command::new("rustc"))?;
        let found = if active.library(TARGET).exists() {
            active
        } else {
            active.complete(Need::Kernel, &["target", "add", TARGET], || Ok(active.clone()))?
        };
        Ok(FOUND.get_or_init(|| found).clone())
    }

    /// A toolchain that can build the `bootloader` crate.
    pub fn for_bootloader() -> Result<Self> {
        let active = Self::query(Command::new("rustc"))?;
        let pinned = || {
            let mut rustup = Command::new("rustup");
            rustup.args(["run", BOOTLOADER_RUST, "rustc"]).env("RUSTUP_AUTO_INSTALL", "0");
            Self::query(rustup)
        };
        let has_parts = |toolchain: &Self| {
            toolchain.library("src").exists() && toolchain.tool("llvm-objdump").exists()
        };
        if let Some(ready) = pinned().ok().filter(has_parts) {
            return Ok(ready);
        }
        let install = [
            "toolchain",
            "install",
            BOOTLOADER_RUST,
            "--profile=minimal",
            "--no-self-update",
            "--component=rust-src,llvm-tools",
            "--target",
            TARGET,
        ];
        active.complete(Need::Bootloader, &install, pinned)
    }

    /// Has rustup add what is missing, or falls back on Debian's toolchain.
    fn complete(
        &self,
        need: Need,
        arguments: &[&str],
        completed: impl Fn() -> Result<Self>,
    ) -> Result<Self> {
        if let Some(cached) = debian::cached(self, need)? {
            return Ok(cached);
        }
        let by_hand = format!("rustup {}", arguments.join(" "));
        let lack = match need {
            Need::Kernel => "Rust cannot build for bare metal yet".into(),
            Need::Bootloader => format!("the bootloaders build only with Rust {BOOTLOADER_RUST}"),
        };
        let missing = format!("{lack}; `{by_hand}` fixes that");
        ensure!(
            progress::confirm(&format!("Rust needs more parts. Get them (`{by_hand}`)?"))?,
            missing
        );

        let mut rustup = Command::new("rustup");
        rustup.args(arguments);
        if progress::run("Installing", &format!("with `{by_hand}`"), rustup).is_ok() {
            return completed();
        }
        progress::say(
            "Note",
            "rustup cannot do that here; unpacking Debian's Rust into the cache instead",
        );
        debian::unpack(self, need).context(missing)
    }

    fn query(mut rustc: Command) -> Result<Self> {
        rustc.args(["--print=sysroot", "--print=host-tuple"]).env("RUST_BACKTRACE", "0");
        let printed: String =
            progress::output(&mut rustc).context("building needs Rust: see https://rustup.rs")?;
        let (sysroot, host) = printed.rsplit_once('\n').context("rustc does not name its host")?;
        Ok(Self { sysroot: sysroot.into(), host: host.into() })
    }

    pub(crate) fn library(&self, name: &str) -> PathBuf {
        self.sysroot.join("lib/rustlib").join(name)
    }

    pub(crate) fn tool(&self, name: &str) -> PathBuf {
        self.library(&self.host).join("bin").join(name)
    }

    /// This toolchain's cargo, freed of the settings of any cargo that is running us.
    pub fn cargo(&self) -> Command {
        let own = self.sysroot.join("bin/cargo");
        let mut cargo = self.command(if own.exists() { &own } else { Path::new("cargo") });
        let inherited = [
            "CARGO",
            "RUSTC",
            "RUSTFLAGS",
            "CARGO_ENCODED_RUSTFLAGS",
            "CARGO_TARGET_DIR",
            "CARGO_BUILD_RUSTFLAGS",
            "CARGO_BUILD_TARGET",
            "RUSTC_WORKSPACE_WRAPPER",
        ];
        for name in inherited {
            cargo.env_remove(name);
        }
        cargo
    }

    /// Flags that keep this machine's folders out of panic messages: cargo's, this toolchain's, and
    /// `others`, each of which is replaced by its own name.
    pub(crate) fn remap_flags(&self, others: impl IntoIterator<Item = PathBuf>) -> Vec<String> {
        let remap =
            |folder: &Path, name: &str| format!("--remap-path-prefix={}=/{name}", folder.display());
        let by_name = |folder: PathBuf| {
            remap(&folder, &folder.file_name().unwrap_or_default().to_string_lossy())
        };
        let mut flags: Vec<String> = others.into_iter().map(by_name).collect();
        let cargo_home = cache::setting("CARGO_HOME").map(PathBuf::from);
        let cargo_home = cargo_home.or_else(|| Some(env::home_dir()?.join(".cargo")));
        flags.extend(cargo_home.map(|home| remap(&home, "cargo")));
        flags.push(remap(&self.sysroot, "rust"));
        flags
    }

    pub(crate) fn rustc(&self) -> Command {
        self.command(&self.sysroot.join("bin/rustc"))
    }

    /// Copies an ELF file without its symbols.
    pub fn strip(&self, from: &Path, to: &Path) -> Result<()> {
        progress::output(
            self.command(&self.tool("rust-objcopy")).arg("--strip-all").args([from, to]),
        )
        .map(drop)
    }

    fn command(&self, program: &Path) -> Command {
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = [self.sysroot.join("bin")].into_iter().chain(env::split_paths(&inherited));
        let multiarch = format!("lib/{}-linux-gnu", env::consts::ARCH);
        let libraries = [self.sysroot.join("lib"), self.sysroot.join(multiarch)];
        let variable =
            if cfg!(target_os = "macos") { "DYLD_LIBRARY_PATH" } else { "LD_LIBRARY_PATH" };

        let mut command = Command::new(program);
        command.env("PATH", env::join_paths(path).unwrap_or(inherited.clone()));
        command.env(variable, env::join_paths(libraries).unwrap_or_default());
        command
    }
}

#[cfg(test)]
mod tests {
    use super::Need;

    #[test]
    fn the_kernel_needs_a_recent_rust_and_the_bootloaders_exactly_one() {
        let suits =
            |version| [Need::Kernel, Need::Bootloader].map(|need| need.check(version).is_ok());
        assert_eq!(suits("1.85.0+dfsg3-1~deb12u3"), [false, false]);
        assert_eq!(suits("1.96.1+dfsg1-1"), [true, true]);
        assert_eq!(suits("1.100.0"), [true, false]);
        assert_eq!(suits(""), [false, false]);
        let error = Need::Bootloader.check("1.99.0").unwrap_err().to_string();
        assert!(error.contains("is 1.99.0") && error.contains("only with Rust 1.96.0"), "{error}");
    }
}
