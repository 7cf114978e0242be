//! The formats of Rust's own test harness. `libtest-mimic` prints JSON, lists and log files.

use std::{
    io::{self, Write},
    num::NonZeroUsize,
    process::ExitCode,
    sync::Arc,
    time::Instant,
};

use anyhow::Result;
use libtest_mimic::{Arguments, Completion, Conclusion, FormatSetting, Trial};
use qemu::outcome::{Kind, Outcome};

use super::{Entry, Report, explain, junit, text};
use crate::{
    terminal,
    test::{Test, execute::Executor},
};

/// The status of a test executable in which a test has failed.
const FAILED: u8 = 101;

/// Has `executor` run `tests`, and prints and records each outcome as it comes. The total time counts
/// from `start`.
pub fn run(
    tests: Vec<Test>,
    executor: Executor,
    report: &Arc<Report>,
    arguments: &Arguments,
    start: Instant,
) -> Conclusion {
    report.expect(&tests);
    let is_text = arguments.format != Some(FormatSetting::Json);
    if is_text && !arguments.list && !arguments.bench && arguments.logfile.is_none() {
        return text::run(tests, &executor, report, arguments, start);
    }
    let executor = Arc::new(executor);
    let trial = |(index, Test { label, job }): (usize, Test)| {
        let (executor, report) = (executor.clone(), report.clone());
        Trial::ignorable_test(label.name.clone(), move || {
            let outcome = report.record(index, executor.run(job));
            match outcome.kind {
                Kind::Passed => Ok(Completion::Completed),
                kind if kind.is_failure() => Err(explain(&label, &outcome).into()),
                _ => {
                    let reason = Some(explain(&label, &outcome)).filter(|text| !text.is_empty());
                    Ok(Completion::Ignored { reason })
                }
            }
        })
    };
    libtest_mimic::run(arguments, tests.into_iter().enumerate().map(trial).collect())
}

/// `--format junit`, which prints nothing but the XML.
pub fn run_for_junit(
    tests: Vec<Test>,
    executor: &Executor,
    jobs: Option<NonZeroUsize>,
) -> Result<ExitCode> {
    let entries: Vec<Entry> =
        gx_setup::in_parallel(tests, jobs, |Test { label, job }| (label, Some(executor.run(job))));
    terminal::print(junit::xml(&entries, "", junit::Names::Libtest)?)?;
    let failures =
        entries.iter().flat_map(|(_, outcome)| outcome).filter(|outcome| outcome.kind.is_failure());
    Ok(if failures.count() > 0 { FAILED.into() } else { ExitCode::SUCCESS })
}

/// Prints the output that was kept of the tests that passed.
pub fn print_output(report: &Report) -> Result<()> {
    for (label, outcome) in report.entries().iter() {
        if let Some(outcome @ Outcome { kind: Kind::Passed, output, .. }) = outcome
            && !output.is_empty()
        {
            terminal::print(format_args!("---- {} stdout ----\n{outcome}\n", label.name))?;
        }
    }
    Ok(())
}

/// The end of the report, for a run that did not get there.
pub(super) fn print_interrupted(entries: &[Entry], cause: &str) -> io::Result<()> {
    let mut out = io::stdout();
    let (mut passed, mut failed, mut ignored, mut unfinished) = (0, 0, 0, 0);
    writeln!(out, "\n")?;
    for (label, outcome) in entries {
        match outcome {
            Some(outcome) if outcome.kind.is_failure() => {
                writeln!(out, "---- {} ----\n{}\n", label.name, explain(label, outcome))?;
                failed += 1;
            }
            Some(Outcome { kind: Kind::Passed, .. }) => passed += 1,
            Some(_) => ignored += 1,
            None => unfinished += 1,
        }
    }
    let counts = format!("{passed} passed; {failed} failed; {ignored} ignored");
    writeln!(out, "test result: FAILED. {counts}; {unfinished} unfinished; {cause}")
}
