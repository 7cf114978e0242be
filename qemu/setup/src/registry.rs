//! The sources that crates carry, fetched by cargo.

use std::{env, fs, path::PathBuf, process::Command};

use anyhow::{Context, Result};
use cargo_metadata::MetadataCommand;

use crate::{TARGET, progress};

/// The folder in which cargo has unpacked this version of a crate. Nothing is built.
pub fn crate_folder(name: &str, version: &str) -> Result<PathBuf> {
    let stub = crate::Scratch::new()?;
    let manifest = format!(
        "[package]\nname = 'stub'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n[workspace]\n\
         [dependencies]\n{name} = {{ version = '={version}', default-features = false }}"
    );
    fs::write(stub.path().join("Cargo.toml"), manifest)?;
    // From the current folder, whose configuration may name a mirror.
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args(["metadata", "--format-version=1", "--filter-platform", TARGET, "--manifest-path"]);
    let json = progress::output(cargo.arg(stub.path().join("Cargo.toml")))
        .with_context(|| format!("cannot download the crate {name} {version}"))?;
    let packages = MetadataCommand::parse(json)?.packages;
    let package = packages.into_iter().find(|package| package.name == name);
    Ok(package.context("cargo did not list the crate")?.manifest_path.with_file_name("").into())
}
