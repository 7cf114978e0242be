//! Users' Rust workspaces, and which of their packages to build.

mod advice;
mod causes;
mod compile;
mod config;
mod coverage;
mod flags;
mod generated;
mod package;

use std::{env, fs, path::Path, process::Command};

use anyhow::{Context, Result, ensure};
use cargo_metadata::MetadataCommand;
pub use compile::{Built, CompileError};
pub use generated::GeneratedTest;
pub use package::{Package, is_tool_folder};

use crate::{Program, Toolchain, cache, progress};

/// The crates through which a package uses gx.
const GX_APP: &str = "gx-app";
const GX_TEST: &str = "gx-test";
/// The crate through which a kernel of the user's own is started.
const BOOTLOADER_API: &str = "bootloader_api";

/// What to tell cargo. The fields are named after its options.
#[derive(Clone, Debug, Default)]
pub struct BuildOptions {
    /// Only these packages, unless there are none.
    pub packages: Vec<String>,
    /// Only this program.
    pub bin: Option<String>,
    /// Each goes to the packages that have it.
    pub features: Vec<String>,
    /// Every feature.
    pub all_features: bool,
    /// Not the default features.
    pub no_default_features: bool,
    /// The profile. Programs have `release` by default, and tests `test`.
    pub profile: Option<String>,
    /// Adds overflow checks and debug assertions to `release`, unless it was asked for by name.
    pub checked: bool,
    /// Adds the counters for coverage, to Rust and to C.
    pub coverage: bool,
    /// Leaves Rust and C unoptimised, unless a profile or `CFLAGS` say otherwise.
    pub for_debugger: bool,
    /// Builds C and C++ with the sanitizers for addresses and undefined behaviour.
    pub sanitize: bool,
    /// Builds tests in C without the protection of their stacks.
    pub unchecked: bool,
    /// The executables are kernels, so only their ELF files are wanted.
    pub unpacked: bool,
}

/// A cargo workspace, or a package that stands alone.
#[derive(Clone, Debug)]
pub struct Workspace {
    /// Its members, sorted by name.
    pub packages: Vec<Package>,
}

impl Workspace {
    /// Whether `folder` has a manifest, and that or one above it mentions gx. This asks no cargo.
    pub fn may_use_gx(folder: &Path) -> bool {
        let mentions_gx = |folder: &Path| {
            let manifest = fs::read(folder.join("Cargo.toml")).unwrap_or_default();
            let manifest = gxm_core::text::decode(&manifest);
            manifest.contains(GX_APP) || manifest.contains(GX_TEST)
        };
        folder.join("Cargo.toml").is_file()
            && fs::canonicalize(folder).is_ok_and(|folder| folder.ancestors().any(mentions_gx))
    }

    /// Whether the manifest in `folder` mentions `bootloader_api`.
    pub fn may_have_kernel(folder: &Path) -> bool {
        let manifest = fs::read(folder.join("Cargo.toml")).unwrap_or_default();
        gxm_core::text::decode(&manifest).contains(BOOTLOADER_API)
    }

    /// The workspace of the manifest in `folder`.
    pub fn open(folder: &Path) -> Result<Self> {
        ensure!(folder.join("Cargo.toml").is_file(), "a folder needs a Cargo.toml");
        let mut cargo = users_cargo(&Toolchain::bare_metal()?, folder)?;
        let json = progress::output(cargo.args(["metadata", "--no-deps", "--format-version=1"]))?;
        let mut packages = Package::all(&MetadataCommand::parse(json)?);
        packages.sort_by(|one, other| one.name().cmp(other.name()));
        Ok(Self { packages })
    }

    /// The packages that `options` names, or else those at or below `folder`.
    pub fn select(&self, folder: &Path, options: &BuildOptions) -> Result<Vec<&Package>> {
        let folder = fs::canonicalize(folder)?;
        let is_selected = |package: &&Package| match &options.packages[..] {
            [] => package.folder().starts_with(&folder),
            names => names.iter().any(|name| name == package.name()),
        };
        Ok(self.packages.iter().filter(is_selected).collect())
    }

    /// Builds the programs of the package in `folder`. If it has none, or `options` names others,
    /// those of the workspace that are for the machine.
    pub(crate) fn build_programs(
        &self,
        folder: &Path,
        options: &BuildOptions,
    ) -> Result<Vec<Program>> {
        let mut packages = self.select(folder, options)?;
        if !options.checked {
            // A test's options are for all that it builds, and are checked once against that.
            options.check(&packages)?;
        }
        let all: Vec<&str> = packages.iter().flat_map(|package| package.programs()).collect();
        let is_wanted = |name: &str| options.bin.as_ref().is_none_or(|wanted| wanted == name);
        ensure!(!all.is_empty(), "there is no program in it, only a library");
        ensure!(
            all.iter().any(|name| is_wanted(name)),
            "choose a program with --bin: {}",
            all.join(", ")
        );

        packages.retain(|package| package.programs().any(is_wanted));
        let folder = fs::canonicalize(folder)?;
        if let Some(own) = packages.iter().find(|package| package.folder() == folder) {
            packages = vec![*own];
        } else if packages.iter().any(|package| package.uses_gx()) {
            packages.retain(|package| package.uses_gx());
        }
        let mut programs: Vec<Program> = Vec::new();
        for package in packages {
            programs.extend(package.build_programs(options)?);
        }
        programs.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(programs)
    }
}

impl BuildOptions {
    /// Checks that each package and feature that is named exists among `packages`.
    pub fn check(&self, packages: &[&Package]) -> Result<()> {
        for name in &self.packages {
            let found = packages.iter().find(|package| package.name() == name);
            found.with_context(|| format!("there is no package called `{name}`"))?;
        }
        for feature in self.feature_names() {
            let found = packages.iter().find(|package| package.own_name_for(feature).is_some());
            found.with_context(|| format!("no package has the feature `{feature}`"))?;
        }
        Ok(())
    }

    fn feature_names(&self) -> impl Iterator<Item = &str> {
        self.features.iter().flat_map(|list| list.split([',', ' '])).filter(|name| !name.is_empty())
    }
}

/// Cargo in the user's `folder`, building where the user wants it to.
fn users_cargo(toolchain: &Toolchain, folder: &Path) -> Result<Command> {
    let mut cargo = toolchain.cargo();
    cargo.current_dir(folder).env("CARGO_TERM_COLOR", "never");
    if let Some(target) = cache::setting("CARGO_TARGET_DIR") {
        cargo.env("CARGO_TARGET_DIR", env::current_dir()?.join(target));
    }
    Ok(cargo)
}
