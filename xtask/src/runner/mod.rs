//! `runner`: what cargo calls to run an executable that it has built for the machine.

mod libtest;
mod suite;

use std::{path::Path, process::ExitCode};

use anyhow::{Result, anyhow};
use clap::Parser;
use gx_setup::Program;
use object::{Object, read::elf::ElfFile64};
use qemu::{Guest, OLD_BOOTLOADER};

use crate::{
    boot::{self, GuestOptions},
    exec,
    files::{self, About},
    run::MachineOptions,
    terminal,
};

/// The section that `apps/gx-app/libtest.rs` puts in every test executable.
const HARNESS_SECTION: &str = ".gx_harness";

#[derive(clap::Args)]
pub struct Options {
    /// The executable, then its arguments. Those of a test executable are libtest's
    #[arg(value_names = ["ELF", "ARG"], required = true, trailing_var_arg = true)]
    command: Vec<String>,
    /// Boot a new machine for every test
    #[arg(long)]
    fresh: bool,
    #[command(flatten)]
    guest: GuestOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

pub fn run(options: Options) -> Result<ExitCode> {
    let (path, arguments) = (Path::new(&options.command[0]), &options.command[1..]);
    if Guest::is_in(path).about(path)? {
        return boot_test(path, arguments, &options);
    }
    let executable = files::read(path)?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let program = Program::from_elf(without_hash(&stem), &executable).map_err(|error| {
        let is_fixed = error.downcast_ref() == Some(&gxm_core::elf::Error::FixedAddress);
        if is_fixed { anyhow!("{error}. If it is no program: {OLD_BOOTLOADER}") } else { error }
    });
    let program = program.about(path)?;
    let elf = ElfFile64::<object::LittleEndian>::parse(&*executable);
    if !elf.is_ok_and(|elf| elf.section_by_name(HARNESS_SECTION).is_some()) {
        return exec::run_program(&program, arguments, &options.machine, false);
    }
    let mut libtest = libtest::Libtest::parse_from(arguments);
    libtest.fresh |= options.fresh;
    suite::run(path, program, &libtest, options.machine.builder_for_tests().require_ramdisk())
}

/// A kernel takes no arguments. To nextest, which asks for a list, all of it is one test.
fn boot_test(path: &Path, arguments: &[String], options: &Options) -> Result<ExitCode> {
    let has = |flag: &str| arguments.iter().any(|argument| argument == flag);
    if !has("--list") {
        return Ok(boot::boot(path, &options.guest, &options.machine, &[]));
    } else if !has("--ignored") {
        terminal::print("boots: test\n")?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Cargo ends the name of a test executable with a dash and a hash.
fn without_hash(stem: &str) -> &str {
    let is_hash = |end: &str| end.len() == 16 && end.bytes().all(|byte| byte.is_ascii_hexdigit());
    stem.rsplit_once('-').filter(|(_, end)| is_hash(end)).map_or(stem, |(name, _)| name)
}
