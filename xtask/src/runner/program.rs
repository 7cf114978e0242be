//! Runs an executable that has no harness of ours. It may still be a test that reports cases.

use std::process::ExitCode;

use anyhow::Result;
use gx_setup::Program;
use qemu::cases::{Cases, Verdict};

use crate::{
    exec,
    run::{self, MachineOptions},
    terminal,
    test::execute::transcript::{self, Transcript},
};

/// With these, Unity's runners print a list or their help, and no summary.
const UNITY_QUERIES: [&str; 3] = ["-l", "-h", "--help"];

/// The status is the program's, but 1 in place of a 0 that its output contradicts.
pub fn run(program: &Program, arguments: &[String], machine: &MachineOptions) -> Result<ExitCode> {
    let (builder, command) =
        (machine.builder().built(program.clone()), exec::command(&program.name, arguments)?);
    let (mut transcript, mut is_whole) = (Transcript::default(), true);
    let status = run::run_commands(builder, machine, &[command], &mut |stream, bytes| {
        is_whole = is_whole && transcript.push(stream, bytes).is_ok();
    });
    if !matches!(status, Ok(0)) {
        return Ok(run::conclude(status));
    }

    let report = Cases::read(&transcript.into_text());
    let is_query = arguments.iter().any(|argument| UNITY_QUERIES.contains(&argument.as_str()));
    let whole = transcript::judge(0, report.as_ref(), !is_query && transcript::uses_unity(program));
    let mut cases = report.iter().flat_map(|report| &report.cases);
    let cause = match (cases.find(|case| case.verdict == Verdict::Failed), whole) {
        (Some(case), _) => format!("its case {} failed", case.name),
        (None, Some(whole)) if whole.kind.is_failure() && is_whole => whole.cause,
        (None, Some(whole)) if whole.kind.is_failure() => "its report is too long to check".into(),
        _ => return Ok(ExitCode::SUCCESS),
    };
    terminal::tell(format_args!("error: {} ended with status 0, but {cause}", program.name));
    Ok(ExitCode::FAILURE)
}
