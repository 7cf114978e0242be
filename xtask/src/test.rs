//! `test`: runs tests.

use std::process::ExitCode;

use anyhow::Result;

#[derive(clap::Args)]
pub struct Options {}

pub fn run(_: Options) -> Result<ExitCode> {
    let status = crate::ci::cargo()?.args(["test", "--workspace", "--locked"]).status()?;
    Ok(u8::from(!status.success()).into())
}
