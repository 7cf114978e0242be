//! `cc`: the C compiler, for the machine.

use std::{
    env,
    ffi::OsString,
    process::{Command, ExitCode},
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
    let status = match Driver::is_nested() {
        true => Command::new("cc").args(arguments).status(),
        false => Driver::get()?.command(&arguments).status(),
    };
    let status = status.context("cannot start the C compiler")?;
    Ok(status.code().map_or(ExitCode::FAILURE, |code| (code as u8).into()))
}
