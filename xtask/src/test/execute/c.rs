//! Runs a C test program, and turns what it reports into a test for each case.

use std::{path::PathBuf, time::Instant};

use qemu::{
    MachinePool,
    cases::{Case, Cases, Verdict},
    outcome::{Kind, Outcome, Place},
};

use super::{
    data,
    transcript::{Framework, Transcript, judge},
};
use crate::test::{
    Job, Test,
    model::{CProgram, Label},
};

/// How many of the last lines of output are kept of a program.
const MAX_OUTPUT_LINES: usize = 100;

/// The cases that the program reports, and the program itself if they do not tell how it ended.
/// Only those whose names hold `filter` are returned.
pub fn run(label: &Label, program: &CProgram, filter: &str) -> Vec<Test> {
    let folders = [program.source.parent().unwrap_or(&program.root), &program.root];
    let machine = data::add_named(program.machine.clone(), &program.program, &[], &folders);
    let framework = Framework::of(&program.program);
    let (start, mut transcript) = (Instant::now(), Transcript::default());
    let status = MachinePool::run_program(
        &machine,
        &program.program,
        framework.map_or("", Framework::verbose),
        |stream, bytes| transcript.push(stream, bytes),
    );
    let (time, printed) = (Some(start.elapsed()), transcript.into_text());
    let report = Cases::read(&printed);

    let whole = match status {
        Ok(status) => judge(status, report.as_ref(), framework),
        Err(error) => Some(error.into()),
    };
    let whole = whole.map(|mut outcome| {
        let lines: Vec<&str> = printed.trim_end().lines().collect();
        outcome.output = lines[lines.len().saturating_sub(MAX_OUTPUT_LINES)..].join("\n");
        let place = Some(Place { file: program.source.clone(), line: None });
        Test {
            label: Label { place, ..label.clone() },
            job: Job::Done(Outcome { time, ..outcome }),
        }
    });
    let cases = report.unwrap_or_default().cases;
    let mut tests: Vec<Test> =
        cases.into_iter().map(|case| case_test(case, label, program)).collect();
    tests.retain(|test| test.label.name.contains(filter));
    // A program that has failed as a whole may have ended before a case that the filter asks for.
    let may_match = !tests.is_empty() || may_have_case(program, filter);
    let is_shown =
        |whole: &Test| label.name.contains(filter) || (may_match && whole.failure().is_some());
    tests.extend(whole.filter(is_shown));
    tests
}

/// Whether the name that `filter` asks for is among the program's strings, or has a number in it.
/// Such names are often put together as the program runs.
fn may_have_case(program: &CProgram, filter: &str) -> bool {
    filter.contains("::")
        || filter.contains(|letter: char| letter.is_ascii_digit())
        || String::from_utf8_lossy(&program.program.bytes).contains(filter)
}

/// It has no time: a program reports a case only at its end, and may buffer that.
fn case_test(case: Case, file: &Label, program: &CProgram) -> Test {
    let mut output = case.output;
    let place = Some(match case.place {
        Some((named, line)) => {
            let (printed, file) = locate(&named, program);
            output += if output.is_empty() || printed.is_empty() { "" } else { "\n" };
            output += printed;
            Place { file, line: Some(line) }
        }
        None => Place { file: program.source.clone(), line: None },
    });
    let outcome = match case.verdict {
        Verdict::Passed => Outcome { output, ..Outcome::new(Kind::Passed, "") },
        Verdict::Skipped => Outcome::new(Kind::Ignored, case.message),
        Verdict::Failed => {
            let cause = if case.message.is_empty() { "it failed" } else { case.message.trim_end() };
            Outcome { place: place.clone(), output, ..Outcome::new(Kind::Failed, cause) }
        }
    };
    let mut test = Test::new(&format!("{}::{}", file.name, case.name), Job::Done(outcome));
    (test.label.place, test.label.rerun) = (place, file.rerun.clone());
    test
}

/// Splits what a test printed without a line end from the file that the program names after it.
fn locate<'a>(named: &'a str, program: &CProgram) -> (&'a str, PathBuf) {
    let mut splits =
        named.char_indices().map(|(at, _)| (&named[..at], program.root.join(&named[at..])));
    let found = if named.len() < 4096 { splits.find(|(_, file)| file.is_file()) } else { None };
    let (printed, file) = found.unwrap_or_else(|| ("", named.into()));
    (printed, file.strip_prefix(".").unwrap_or(&file).into())
}
