//! `exec`: builds a program, boots a machine, and runs it there.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result, bail};
use gx_setup::{BuildOptions, Package, Program, Workspace};
use qemu::{Builder, options::GuestKind};

use crate::{cargo_options::CargoOptions, gxm::App, machine_flags, run};

#[derive(clap::Args)]
#[command(mut_args = machine_flags::help_for(&[GuestKind::Gx]))]
pub struct Options {
    /// The folder of a Rust package, a workspace or C files; a C or C++ file, an ELF or PE file, a guideXOS Server app, or any file that the console can run
    path: PathBuf,
    /// The program's arguments. Put -- before any that start with a dash
    arguments: Vec<String>,
    /// Which of a folder's programs to run
    #[arg(long, value_name = "NAME")]
    bin: Option<String>,
    /// Stay at the machine, with its window and console, instead of powering off
    #[arg(long, short)]
    interactive: bool,
    #[command(flatten)]
    machine: run::MachineOptions,
    #[command(flatten)]
    cargo: CargoOptions,
}

pub fn run(mut options: Options) -> Result<ExitCode> {
    options.machine.flags = options.machine.flags.with_settings(&options.path)?;
    if let Some(App { folder, name }) = App::find(&options.path)? {
        let builder = options.machine.builder().add_as(folder, &name);
        return run_file(builder, &name, &options.arguments, &options.machine, options.interactive);
    }
    let build = BuildOptions {
        bin: options.bin,
        for_debugger: options.machine.flags.has("gdb"),
        ..options.cargo.build_options()
    };
    let mut programs = Program::build_with(&options.path, &build)?;
    let name_of = |program: &Program| program.name.trim_end_matches(".gxm").to_owned();
    let names: Vec<String> = programs.iter().map(name_of).collect();
    let wanted = match build.bin {
        None if programs.len() > 1 => default_program(&options.path, &names),
        bin => bin,
    };
    programs.retain(|program| wanted.as_ref().is_none_or(|wanted| name_of(program) == *wanted));
    let [program] = &programs[..] else {
        bail!("choose a program with --bin or -p: {}", names.join(", "));
    };
    let builder = options.machine.builder().built(program.clone());
    run_file(builder, &program.name, &options.arguments, &options.machine, options.interactive)
}

/// The one among `names` that a manifest's `default-run` picks, or in C the one named after the folder.
fn default_program(folder: &Path, names: &[String]) -> Option<String> {
    if !folder.join("Cargo.toml").exists() {
        let own = folder.canonicalize().ok()?;
        return names.iter().find(|name| own.ends_with(name)).cloned();
    }
    let workspace = Workspace::open(folder).ok()?;
    let mut defaults = workspace.packages.iter().filter_map(Package::default_program);
    defaults.find(|default| names.iter().any(|name| name == default)).map(String::from)
}

/// Boots a machine and runs what is at `path` on its ramdisk.
fn run_file(
    builder: Builder,
    path: &str,
    arguments: &[String],
    machine: &run::MachineOptions,
    interactive: bool,
) -> Result<ExitCode> {
    let command = command(path, arguments)?;
    Ok(run::conclude(match interactive {
        true => run::interact(builder, machine, false, Some(&command)),
        false => run::run_commands(builder, machine, &[command], &mut ()),
    }))
}

/// The console command that runs what is at `path`.
pub fn command(path: &str, arguments: &[String]) -> Result<String> {
    let words = [path].into_iter().chain(arguments.iter().map(String::as_str)).map(console_word);
    Ok(format!("run {}", words.collect::<Result<Vec<String>>>()?.join(" ")))
}

/// `text` as one word of a console command.
fn console_word(text: &str) -> Result<String> {
    let quote = ['"', '\''].into_iter().find(|&quote| !text.contains(quote));
    quote
        .map(|quote| format!("{quote}{text}{quote}"))
        .with_context(|| format!("{text}: an argument cannot hold both kinds of quote"))
}
