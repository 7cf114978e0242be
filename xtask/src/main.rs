//! `gx`, or `cargo xtask` in a checkout.
#![forbid(unsafe_code)]

mod arguments;
mod bench;
mod boot;
mod cargo_options;
mod cc;
mod checkout;
mod dist;
mod exec;
mod files;
mod get;
mod gxm;
mod hardware_options;
mod library;
mod lint;
mod mx;
mod new;
mod run;
mod runner;
mod terminal;
mod test;
mod view;

use std::{env, ffi::OsString, process::ExitCode};

use anyhow::Result;
use clap::Parser;

/// Boots the gx kernel, runs firmware tests, and works on GXM, GX Library and MxsxllBox files.
#[derive(Parser)]
#[command(name = "gx", version)]
enum Command {
    /// Boot the kernel in QEMU
    Run(run::Options),
    /// Run Rust tests, C tests and .gxt files on the machine, or all of the project's tests
    Test(test::Options),
    /// Make a program, a library or a kernel to start from
    New(new::Options),
    /// Build a program, boot a machine and run it there
    Exec(exec::Options),
    /// Boot your own kernel, an EFI application, or a disk or ISO image
    Boot(boot::Options),
    /// Compile and link C for the machine, as make's CC or for CMake
    Cc(cc::Options),
    /// Run an executable for cargo or ctest
    Runner(runner::Options),
    /// Work on GXM images and GUI scripts
    #[command(subcommand)]
    Gxm(gxm::Command),
    /// List, extract, make and change GX Libraries
    #[command(subcommand)]
    Lib(library::Command),
    /// Assemble, link, run and debug MxsxllBox programs
    #[command(subcommand)]
    Mx(mx::Command),
    /// Convert a PCX picture to PNG, from a file or from a library
    View(view::Options),
    /// Measure the project's speed against its baselines
    Bench(bench::Options),
    /// Check the project's formatting and lints, for the host and for bare metal
    Lint,
    /// Build an archive of this tool and its kernel, which needs only QEMU
    Dist,
}

fn main() -> ExitCode {
    dispatch().unwrap_or_else(|error| terminal::fail(&error, ExitCode::FAILURE))
}

fn dispatch() -> Result<ExitCode> {
    let mut words: Vec<OsString> = env::args_os().collect();
    if words.get(1).is_some_and(|command| command == "runner") {
        words.splice(2..2, gx_setup::words_of("GX_RUNNER_OPTIONS")?);
    }
    match Command::parse_from(words) {
        Command::Run(options) => Ok(run::run(options)),
        Command::Test(options) => test::run(options),
        Command::Bench(options) => bench::run(&options),
        Command::Gxm(command) => gxm::run(command),
        Command::New(options) => new::run(options),
        Command::Exec(options) => exec::run(options),
        Command::Boot(options) => Ok(boot::run(&options)),
        Command::Cc(options) => cc::run(options),
        Command::Runner(options) => runner::run(options),
        Command::Mx(command) => mx::run(command),
        Command::Lib(command) => library::run(command),
        Command::View(options) => view::run(&options),
        Command::Lint => lint::run(),
        Command::Dist => dist::run(),
    }
}
