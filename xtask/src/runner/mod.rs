//! `runner`: what cargo calls to run an executable that it has built for the machine.

mod kernel;
mod libtest;
mod program;
mod written;

use std::{path::Path, process::ExitCode, sync::Arc, time::Instant};

use anyhow::{Result, anyhow};
use clap::Parser;
use gx_setup::Program;
pub use libtest::Libtest;
use object::{Object, read::elf::ElfFile64};
use qemu::{Guest, OLD_BOOTLOADER};

use crate::{
    boot::GuestOptions,
    files::{self, About},
    run::MachineOptions,
    terminal,
    test::{
        discover,
        execute::{Executor, pools::new_pool},
        report,
    },
};

/// The section that `apps/gx-app/libtest.rs` puts in every test executable.
const HARNESS_SECTION: &str = ".gx_harness";

#[derive(clap::Args)]
pub struct Options {
    /// The executable, then its arguments. Those of a test executable are libtest's; a kernel's after `--` are QEMU's
    #[arg(value_names = ["ELF", "ARG"], required = true, trailing_var_arg = true)]
    command: Vec<String>,
    /// Boot a new machine for every test
    #[arg(long)]
    fresh: bool,
    /// Fail each test that cannot run, unless it is marked or filtered out
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    guest: GuestOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

pub fn run(mut options: Options) -> Result<ExitCode> {
    options.machine.flags = options.machine.flags.with_settings(".".as_ref())?;
    let (path, arguments) = (Path::new(&options.command[0]), &options.command[1..]);
    crate::arguments::refuse_qemu_option(path)?;
    if let Some(kind) = Guest::kind_of(path).about(path)? {
        return kernel::run(path, kind, arguments, &options);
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
        return program::run(&program, arguments, &options.machine);
    }
    run_tests(path, program, &Libtest::parse_from(arguments), &options)
}

fn run_tests(
    path: &Path,
    program: Program,
    libtest: &Libtest,
    options: &Options,
) -> Result<ExitCode> {
    terminal::die_quietly_on_closed_pipe();
    // Through a disk, one test could reach the next.
    let machine = options.machine.builder().without_disk().require_ramdisk();
    let pool = new_pool(machine, options.fresh || libtest.fresh);
    let (capture, strict) = (libtest.capture(), options.strict || libtest.strict);
    let executor = Executor { capture, strict, ..Executor::default() };
    let (mut tests, filtered_out) = discover::executable::tests(path, program, libtest, &pool)?;
    if libtest.prints_junit() {
        tests.retain(|test| !filtered_out.contains(&test.label.name));
        return report::libtest::run_for_junit(tests, &executor, libtest.test_threads);
    }
    let (report, arguments) = (Arc::default(), libtest.arguments(filtered_out));
    let conclusion = report::libtest::run(tests, executor, &report, &arguments, Instant::now());
    report::libtest::print_output(&report)?;
    Ok(conclusion.exit_code())
}

/// Cargo ends the name of a test executable with a dash and a hash.
fn without_hash(stem: &str) -> &str {
    let is_hash = |end: &str| end.len() == 16 && end.bytes().all(|byte| byte.is_ascii_hexdigit());
    stem.rsplit_once('-').filter(|(_, end)| is_hash(end)).map_or(stem, |(name, _)| name)
}
