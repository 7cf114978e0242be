//! The project's source tree, and where things built from it go.

use std::{
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};
use walkdir::{DirEntry, WalkDir};

use crate::{TARGET, Toolchain, cache, progress};

/// Everything that a guest is built from.
const GUEST_SOURCES: [&str; 8] = [
    "Cargo.toml",
    "Cargo.lock",
    "gxm-core",
    "gxlib-core",
    "mxbox-core",
    "kernel",
    "apps",
    "qemu/loader",
];

/// Each source's path and contents in a release build; see `build.rs`.
static EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

/// A hash of those.
const EMBEDDED_KEY: &str = env!("SOURCES_KEY");

/// A source tree of this project.
#[derive(Clone, Debug)]
pub struct Sources {
    root: PathBuf,
}

impl Sources {
    /// The tree that this crate was compiled from, if it is still there.
    pub fn checkout() -> Option<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2)?;
        root.join("kernel/Cargo.toml").exists().then(|| Self { root: root.to_owned() })
    }

    /// The sources to build from: those embedded, unpacked into the cache, or else the checkout.
    pub fn get() -> Result<Self> {
        if EMBEDDED.is_empty() {
            return Self::checkout()
                .context("the kernel's sources are gone; only a release build carries its own");
        }
        let root = cache::folder()?.join("sources").join(EMBEDDED_KEY);
        cache::ensure(&root, EMBEDDED_KEY, || {
            EMBEDDED.iter().try_for_each(|(name, contents)| {
                let path = root.join(name);
                fs::create_dir_all(path.parent().unwrap_or(&root))?;
                Ok(fs::write(path, contents)?)
            })
        })?;
        Ok(Self { root })
    }

    /// The folder that holds the workspace's `Cargo.toml`.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Where guest code is built: under `target` in a checkout that has one, else in the cache.
    pub fn build_folder(&self) -> Result<PathBuf> {
        let target = self.root.join("target");
        Ok(if target.is_dir() {
            target.join("guest")
        } else {
            cache::folder()?.join("build").join(cache::key(&self.root))
        })
    }

    /// A cargo command that works on this tree's guest code.
    pub fn cargo(&self, toolchain: &Toolchain, subcommand: &str) -> Result<Command> {
        let mut cargo = toolchain.cargo();
        cargo.current_dir(&self.root).args([
            subcommand,
            "--locked",
            "--profile=bare",
            "--target",
            TARGET,
        ]);
        cargo.arg("--target-dir").arg(self.build_folder()?);
        // Flags in the user's configuration are for their code, not ours.
        cargo.env("CARGO_ENCODED_RUSTFLAGS", toolchain.remap_flags([]).join("\x1F"));
        Ok(cargo)
    }

    /// Changes whenever a guest source does. Asking cargo instead would take longer than a boot.
    /// The test kernel also includes files from the crates' tests, so it is asked for `with_tests`.
    pub(crate) fn fingerprint(&self, with_tests: bool) -> Result<String> {
        let is_source = |entry: &DirEntry| {
            entry.file_name() != "target" && (with_tests || entry.file_name() != "tests")
        };
        // A sum, so that the order of the files does not matter.
        let mut sum: u64 = 0;
        for top in GUEST_SOURCES {
            for entry in WalkDir::new(self.root.join(top)).into_iter().filter_entry(is_source) {
                let entry = entry?;
                if entry.file_type().is_file() {
                    let (metadata, mut hasher) = (entry.metadata()?, DefaultHasher::new());
                    (entry.path().as_os_str(), metadata.len(), metadata.modified()?)
                        .hash(&mut hasher);
                    sum = sum.wrapping_add(hasher.finish());
                }
            }
        }
        Ok(cache::key(sum))
    }

    /// The tool that makes disk images for `firmware`, `bios` or `uefi`. All checkouts share it.
    pub fn image_tool(&self, firmware: &str) -> Result<PathBuf> {
        let folder = self.root.join("qemu/image");
        let sources = ["Cargo.toml", "Cargo.lock", "src/main.rs"]
            .map(|name| fs::read(folder.join(name)).ok());
        let key = cache::key(sources);
        let cache = cache::folder()?;
        cache::ensure_file(cache.join(format!("gx-image-{firmware}")), &key, |tool| {
            let mut cargo = Toolchain::for_bootloader()?.cargo();
            let target = cache.join("bootloader");
            let _lock = cache::lock(&target)?;
            cargo.current_dir(&folder).env("RUSTC_BOOTSTRAP", "1");
            cargo.args(["build", "--locked", "--features", firmware, "--target-dir"]).arg(&target);
            progress::run(
                "Building",
                &format!("the {firmware} bootloader (once; it takes minutes)"),
                cargo,
            )?;
            fs::copy(target.join("debug/gx-image"), tool)
                .map(drop)
                .context("the image tool was not built")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_in_a_tests_folder_rebuilds_only_the_test_kernel() {
        let folder = tempfile::tempdir().unwrap();
        let sources = Sources { root: folder.path().into() };
        for top in GUEST_SOURCES.iter().chain(&["mxbox-core/tests/common"]) {
            fs::create_dir_all(sources.root.join(top)).unwrap();
        }
        let after = |text: &str| {
            fs::write(sources.root.join("mxbox-core/tests/common/programs.rs"), text).unwrap();
            (sources.fingerprint(false).unwrap(), sources.fingerprint(true).unwrap())
        };
        let (old, new) = (after("old"), after("newer"));
        assert!(old.0 == new.0 && old.1 != new.1);
    }
}
