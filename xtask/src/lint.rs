//! `lint`: the project's own checks.

use std::process::{Command, ExitCode};

use anyhow::{Result, ensure};
use gx_setup::{Toolchain, progress};

use crate::checkout::{self, cargo};

/// The crates that are built only for bare metal. What they depend on is linted with them. The
/// libraries go apart, since their feature `own-allocator` would leave the programs without one.
const BARE_METAL: [&[&str]; 2] = [
    &[
        "gx-bench",
        "gx-guidexos",
        "kernel",
        "gx-loader",
        "gx-drivers",
        "gx-examples",
        "gx-probe",
        "gx-witness",
    ],
    &["gx-app", "gx-test"],
];
/// The crates outside the workspace.
const OUTSIDERS: [&str; 2] = ["qemu/image", "fuzz"];

pub fn run() -> Result<ExitCode> {
    const DENY: [&str; 2] = ["--", "--deny=warnings"];
    let sources = checkout::sources()?;
    for folder in ["."].into_iter().chain(OUTSIDERS) {
        let manifest = format!("--manifest-path={folder}/Cargo.toml");
        check(
            &format!("formatting in {folder}"),
            cargo()?.args(["fmt", "--all", "--check", &manifest]),
        )?;
        let mut clippy = cargo()?;
        clippy.args([
            "clippy",
            "--locked",
            "--workspace",
            "--all-targets",
            "--target-dir=target",
            &manifest,
        ]);
        check(&format!("lints in {folder}"), clippy.args(DENY))?;
    }
    let mut doc = cargo()?;
    doc.args(["doc", "--locked", "--workspace", "--no-deps", "--all-features", "--lib"]);
    check("the documentation", doc.env("RUSTDOCFLAGS", "--deny=warnings"))?;
    for packages in BARE_METAL {
        let mut clippy = sources.cargo(&Toolchain::bare_metal()?, "clippy")?;
        clippy.args(packages.iter().map(|name| format!("--package={name}")));
        check("lints for bare metal", clippy.arg("--all-features").args(DENY))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn check(what: &str, command: &mut Command) -> Result<()> {
    progress::say("Checking", what);
    ensure!(command.status()?.success(), "the check of {what} failed");
    Ok(())
}
