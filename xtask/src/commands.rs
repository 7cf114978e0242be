//! The commands that boot a machine or build for one. They need Unix.

use std::process::ExitCode;

use anyhow::Result;

use crate::{bench, boot, cc, dist, exec, lint, new, run, runner, signals, test};

#[derive(clap::Subcommand)]
pub enum Command {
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
    /// Measure the project's speed against its baselines
    Bench(bench::Options),
    /// Check the project's formatting and lints, for the host and for bare metal
    Lint,
    /// Build an archive of this tool and its kernel, which needs only QEMU
    Dist,
}

pub fn run(command: Command) -> Result<ExitCode> {
    signals::catch()?;
    let result = match command {
        Command::Run(options) => Ok(run::run(options)),
        Command::Test(options) => test::run(options),
        Command::New(options) => new::run(options),
        Command::Exec(options) => exec::run(options),
        Command::Boot(options) => Ok(boot::run(&options)),
        Command::Cc(options) => cc::run(options),
        Command::Runner(options) => runner::run(options),
        Command::Bench(options) => bench::run(&options),
        Command::Lint => lint::run(),
        Command::Dist => dist::run(),
    };
    signals::block_if_signalled();
    result
}
