//! The checkout, for the commands that work on the project itself.

use std::{env, process::Command};

use anyhow::{Context, Result};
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
