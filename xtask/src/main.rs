//! `gx`, or `cargo xtask` in a checkout.
#![forbid(unsafe_code)]

mod bench;
mod ci;
mod files;
mod gxm;
mod run;
mod terminal;
mod test;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

/// Boots the gx kernel, runs firmware tests, and works on GXM, GX Library and MxsxllBox files.
#[derive(Parser)]
#[command(name = "gx", version)]
enum Command {
    /// Boot the kernel in QEMU
    Run(run::Options),
    /// Run .gxt tests, or all of the project's tests
    Test(test::Options),
    /// Work on GXM images and GUI scripts
    #[command(subcommand)]
    Gxm(gxm::Command),
    /// Measure the project's speed against its baselines
    Bench(bench::Options),
    /// Check the project's formatting and lints, for the host and for bare metal
    Lint,
}

fn main() -> ExitCode {
    let result: Result<ExitCode> = match Command::parse() {
        Command::Run(options) => Ok(run::run(options)),
        Command::Test(options) => test::run(options),
        Command::Bench(options) => bench::run(&options),
        Command::Gxm(command) => gxm::run(command),
        Command::Lint => ci::lint(),
    };
    result.unwrap_or_else(|error| terminal::fail(&error, ExitCode::FAILURE))
}
