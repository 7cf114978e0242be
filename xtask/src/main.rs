//! `gx`, or `cargo xtask` in a checkout.
#![forbid(unsafe_code)]
// Where nothing boots, some of what the commands share is not needed.
#![cfg_attr(not(unix), allow(dead_code))]

mod arguments;
mod files;
mod gxm;
mod library;
mod mx;
mod terminal;
mod view;

#[cfg(unix)]
mod bench;
#[cfg(unix)]
mod boot;
#[cfg(unix)]
mod cargo_options;
#[cfg(unix)]
mod cc;
#[cfg(unix)]
mod checkout;
#[cfg(unix)]
mod commands;
#[cfg(unix)]
mod dist;
#[cfg(unix)]
mod exec;
#[cfg(unix)]
mod get;
#[cfg(unix)]
mod host_keyboard;
#[cfg(unix)]
mod lint;
#[cfg(unix)]
mod machine_flags;
#[cfg(unix)]
mod modes;
#[cfg(unix)]
mod new;
#[cfg(unix)]
mod run;
#[cfg(unix)]
mod runner;
#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod test;

use std::{env, ffi::OsString, process::ExitCode};

use anyhow::Result;
use clap::Parser;

/// Boots the gx kernel, runs firmware tests, and works on GXM, GX Library and MxsxllBox files.
#[derive(Parser)]
#[command(name = "gx", version)]
enum Command {
    #[cfg(unix)]
    #[command(flatten)]
    Machine(Box<commands::Command>),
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
    #[cfg(not(unix))]
    #[command(external_subcommand)]
    Machine(Vec<String>),
}

fn main() -> ExitCode {
    dispatch().unwrap_or_else(|error| terminal::fail(&error, ExitCode::FAILURE))
}

fn dispatch() -> Result<ExitCode> {
    let mut words: Vec<OsString> = env::args_os().collect();
    if words.get(1).is_some_and(|command| command == "runner") {
        words.splice(2..2, gx_setup::words_of("GX_RUNNER_OPTIONS")?);
    }
    let result = match Command::parse_from(words) {
        #[cfg(unix)]
        Command::Machine(command) => return commands::run(*command),
        #[cfg(not(unix))]
        Command::Machine(words) => anyhow::bail!(
            "there is no `{}` on Windows, where gx has gxm, lib, mx and view. To boot, use it in WSL2",
            words[0]
        ),
        Command::Gxm(command) => gxm::run(command),
        Command::Mx(command) => mx::run(command),
        Command::Lib(command) => library::run(command),
        Command::View(options) => view::run(&options),
    };
    // What a file tool prints is its whole result, so a reader may stop when it has enough.
    result.or_else(|error| {
        if terminal::is_closed_pipe(&error) { Ok(ExitCode::SUCCESS) } else { Err(error) }
    })
}
