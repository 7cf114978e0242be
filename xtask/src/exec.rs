//! `exec`: builds a program, boots a machine, and runs it there.

use std::{path::PathBuf, process::ExitCode};

use anyhow::{Context, Result};
use gx_setup::Program;

use crate::run;

#[derive(clap::Args)]
pub struct Options {
    /// A Rust package's folder, a C file, an ELF file, or any file that the console can run
    path: PathBuf,
    /// The program's arguments. Put -- before any that start with a dash
    arguments: Vec<String>,
    /// Which of a package's programs to run
    #[arg(long, value_name = "NAME")]
    bin: Option<String>,
    /// Stay at the machine, with its window and console, instead of powering off
    #[arg(long, short)]
    interactive: bool,
    #[command(flatten)]
    machine: run::MachineOptions,
}

pub fn run(options: Options) -> Result<ExitCode> {
    let programs = Program::build(&options.path)?;
    let names: Vec<&str> =
        programs.iter().map(|program| program.name.trim_end_matches(".gxm")).collect();
    let index = match &options.bin {
        Some(wanted) => names.iter().position(|name| name == wanted),
        None => (names.len() == 1).then_some(0),
    };
    let program = &programs
        [index.with_context(|| format!("choose a program with --bin: {}", names.join(", ")))?];

    let words: Vec<String> = [&program.name]
        .into_iter()
        .chain(&options.arguments)
        .map(|word| console_word(word))
        .collect::<Result<_>>()?;
    let command = format!("run {}", words.join(" "));
    let builder = options.machine.builder().file(&program.name, program.bytes.clone());
    Ok(run::conclude(match options.interactive {
        true => run::interact(builder, false, Some(&command)),
        false => run::run_commands(builder, &options.machine, &[command]),
    }))
}

/// `text` as one word of a console command.
fn console_word(text: &str) -> Result<String> {
    let quote = ['"', '\''].into_iter().find(|&quote| !text.contains(quote));
    quote
        .map(|quote| format!("{quote}{text}{quote}"))
        .with_context(|| format!("{text}: an argument cannot hold both kinds of quote"))
}
