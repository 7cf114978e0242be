//! The checkout, for the commands that work on the project itself.

use std::{
    env,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use cargo_metadata::{Artifact, Message};
use gx_setup::Sources;

pub fn sources() -> Result<Sources> {
    Sources::checkout().context("this needs a checkout of the project")
}

/// The host's cargo, at the root of the checkout.
pub fn cargo() -> Result<Command> {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(sources()?.root());
    Ok(cargo)
}

/// Runs a cargo command that builds, with its progress shown, and returns the executables.
pub fn build(arguments: &[&str]) -> Result<Vec<Artifact>> {
    let mut cargo = cargo()?;
    cargo.args(arguments).arg("--message-format=json-render-diagnostics");
    let output = cargo.stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "the project does not compile");
    let mut executables: Vec<Artifact> = Vec::new();
    for message in Message::parse_stream(output.stdout.as_slice()) {
        if let Message::CompilerArtifact(artifact) = message?
            && artifact.executable.is_some()
        {
            executables.push(artifact);
        }
    }
    Ok(executables)
}
