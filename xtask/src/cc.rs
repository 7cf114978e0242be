//! `cc`: the C compiler, for the machine.

use std::{
    env,
    ffi::OsString,
    io::{self, IsTerminal, Write},
    process::{Command, ExitCode, Output, Stdio},
};

use anyhow::{Context, Result};
use gx_setup::Driver;

use crate::terminal;

const PRINT_CMAKE_TOOLCHAIN: &str = "--print-cmake-toolchain";

#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Options {
    /// The compiler's arguments, or --print-cmake-toolchain for the path of a toolchain file
    #[arg(value_name = "ARG", allow_hyphen_values = true, trailing_var_arg = true)]
    arguments: Vec<OsString>,
}

pub fn run(Options { arguments }: Options) -> Result<ExitCode> {
    if arguments == [PRINT_CMAKE_TOOLCHAIN] {
        let file = Driver::get()?.cmake_toolchain(&env::current_exe()?)?;
        terminal::print(format_args!("{}\n", file.display()))?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut compiler = match Driver::is_nested() {
        true => Command::new("cc"),
        false => Driver::get()?.command(&arguments),
    };
    compiler.args(arguments.iter().filter(|_| Driver::is_nested()));
    // Its errors come through here, and would lose their colours.
    if io::stderr().is_terminal()
        && !arguments.iter().any(|word| word.to_string_lossy().contains("-color"))
    {
        compiler.arg("-fdiagnostics-color=always");
    }
    let ran = compiler.stdin(Stdio::inherit()).stdout(Stdio::inherit()).output();
    let Output { status, stderr, .. } = ran.context("cannot start the C compiler")?;
    let _ = io::stderr().write_all(&stderr); // The status says more than this could.
    if let Some(note) =
        Driver::note(&String::from_utf8_lossy(&stderr)).filter(|_| !status.success())
    {
        terminal::tell(format_args!("{note}"));
    }
    Ok(status.code().map_or(ExitCode::FAILURE, |code| (code as u8).into()))
}
