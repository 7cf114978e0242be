//! `lint`: the project's own checks.

use std::{
    env,
    process::{Command, ExitCode},
};

use anyhow::{Context, Result, ensure};
use gx_setup::{Sources, Toolchain, progress};

/// The crates that are built only for bare metal. What they depend on is linted with them.
const BARE_METAL: [&str; 6] =
    ["gx-bench", "kernel", "gx-loader", "gx-app", "gx-examples", "gx-probe"];
/// The crates outside the workspace.
const OUTSIDERS: [&str; 2] = ["qemu/image", "qemu/fuzz"];

pub fn checkout() -> Result<Sources> {
    Sources::checkout().context("this needs a checkout of the project")
}

/// The host's cargo, at the root of the checkout.
pub fn cargo() -> Result<Command> {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(checkout()?.root());
    Ok(cargo)
}

pub fn lint() -> Result<ExitCode> {
    const DENY: [&str; 2] = ["--", "--deny=warnings"];
    let sources = checkout()?;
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
    let mut clippy = sources.cargo(&Toolchain::bare_metal()?, "clippy")?;
    clippy.args(BARE_METAL.map(|name| format!("--package={name}")));
    check("lints for bare metal", clippy.arg("--all-features").args(DENY))?;
    Ok(ExitCode::SUCCESS)
}

fn check(what: &str, command: &mut Command) -> Result<()> {
    progress::say("Checking", what);
    ensure!(command.status()?.success(), "the check of {what} failed");
    Ok(())
}
