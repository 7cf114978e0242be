//! Runs an executable that has no harness of ours. It may still be a test that reports cases.

use std::process::ExitCode;

use anyhow::Result;
use gx_setup::Program;
use qemu::{
    Machine, Stream,
    cases::{Cases, Verdict},
};

use super::written;
use crate::{
    exec,
    run::{self, MachineOptions, Observer},
    terminal,
    test::execute::{
        data,
        transcript::{self, Framework, Transcript},
    },
};

/// Only the start-up code of the C library has this text, with its NUL.
const C_MARKER: &str = "/usr/bin/env\0";

/// How the kernel starts to say that files will be lost, which is not so when they are saved here.
const NO_DISK: &[u8] = b"There is no disk";

#[derive(Default)]
struct Watcher {
    transcript: Transcript,
    is_cut: bool,
    saves_files: bool,
}

impl Observer for Watcher {
    fn output(&mut self, stream: Stream, bytes: &[u8]) -> bool {
        self.is_cut = self.is_cut || self.transcript.push(stream, bytes).is_err();
        !(self.saves_files && bytes.starts_with(NO_DISK) && bytes.ends_with(b"them.\n"))
    }

    fn after_commands(&mut self, machine: &mut Machine) -> qemu::Result<()> {
        if self.saves_files { Ok(written::save(machine)?) } else { Ok(()) }
    }
}

/// The status is the program's, but 1 in place of a 0 that its output contradicts.
pub fn run(program: &Program, arguments: &[String], machine: &MachineOptions) -> Result<ExitCode> {
    let (mut builder, command) = (machine.builder(), exec::command(&program.name, arguments)?);
    // With a disk, that is where files are kept.
    let shares_files =
        !machine.flags.has("disk") && String::from_utf8_lossy(&program.bytes).contains(C_MARKER);
    if shares_files {
        builder =
            data::add_named(builder, program, arguments, &[".".as_ref()]).file(written::LIST, []);
    }
    let mut watcher = Watcher { saves_files: shares_files, ..Watcher::default() };
    let status =
        run::run_commands(builder.built(program.clone()), machine, &[command], &mut watcher);
    if !matches!(status, Ok(0)) {
        return Ok(run::conclude(status));
    }

    let report = Cases::read(&watcher.transcript.into_text());
    // With arguments, a framework may print a list or its help, or report in another form.
    let framework = Framework::of(program).filter(|framework| framework.reports_with(arguments));
    let whole = transcript::judge(0, report.as_ref(), framework);
    let mut cases = report.iter().flat_map(|report| &report.cases);
    let cause = match (cases.find(|case| case.verdict == Verdict::Failed), whole) {
        (Some(case), _) => format!("its case {} failed", case.name),
        (None, Some(whole)) if whole.kind.is_failure() && !watcher.is_cut => whole.cause,
        (None, Some(whole)) if whole.kind.is_failure() => "its report is too long to check".into(),
        _ => return Ok(ExitCode::SUCCESS),
    };
    terminal::tell(format_args!("error: {} ended with status 0, but {cause}", program.name));
    Ok(ExitCode::FAILURE)
}
