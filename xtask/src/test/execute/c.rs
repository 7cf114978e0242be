//! Runs a C test program, and turns what it reports into a test for each case.

use std::{path::PathBuf, time::Instant};

use qemu::{
    Captured, MachinePool,
    cases::{Case, Cases, Verdict},
    outcome::{Kind, Outcome, Place},
};

use crate::test::{
    Job, Test,
    model::{CProgram, Label},
};

/// How many of the last lines of output explain a program's failure.
const MAX_OUTPUT_LINES: usize = 100;
/// Statuses from here on are those of faults and of `abort`.
const SIGNALLED: i32 = 128;

/// The cases that the program reports, and the program itself if they do not tell how it ended.
pub fn run(label: &Label, program: &CProgram, pool: &MachinePool) -> Vec<Test> {
    let (start, mut captured) = (Instant::now(), Captured::default());
    let status = pool.run_program(&program.program, &mut captured);
    let (time, printed) = (Some(start.elapsed()), captured.into_output(0));
    let report = Cases::read(&printed.stdout);

    let whole = judge(status, report.as_ref()).map(|mut outcome| {
        if outcome.kind.is_failure() {
            let lines: Vec<&str> = printed.text.trim_end().lines().collect();
            outcome.output = lines[lines.len().saturating_sub(MAX_OUTPUT_LINES)..].join("\n");
        }
        let place = Some(Place { file: program.source.clone(), line: None });
        Test {
            label: Label { place, ..label.clone() },
            job: Job::Done(Outcome { time, ..outcome }),
        }
    });
    let cases = report.unwrap_or_default().cases;
    cases.into_iter().map(|case| case_test(case, label, program)).chain(whole).collect()
}

/// The outcome of the program as a whole, unless its cases say all.
fn judge(status: qemu::Result<i32>, report: Option<&Cases>) -> Option<Outcome> {
    let status = match status {
        Ok(status) => status,
        Err(error) => return Some(error.into()),
    };
    let cases = report.map_or(&[][..], |report| &report.cases);
    let failures = cases.iter().filter(|case| case.verdict == Verdict::Failed).count();
    // Unity's status is the number of failures, and TAP's often is.
    if status != 0 && (failures == 0 || (status >= SIGNALLED && status as usize != failures)) {
        return Some(Outcome::new(Kind::Failed, format!("it ended with status {status}")));
    }
    match report {
        None => Some(Outcome::new(Kind::Passed, "")),
        Some(Cases { flaw: Some(flaw), .. }) => Some(Outcome::new(Kind::Failed, flaw)),
        Some(_) => cases.is_empty().then(|| Outcome::new(Kind::NotRun, "it has no case")),
    }
}

/// It has no time: a program reports a case only at its end, and may buffer that.
fn case_test(case: Case, file: &Label, program: &CProgram) -> Test {
    let place = Some(match case.place {
        Some((file, line)) => Place { file: locate(&file, program), line: Some(line) },
        None => Place { file: program.source.clone(), line: None },
    });
    let outcome = match case.verdict {
        Verdict::Passed => Outcome::new(Kind::Passed, ""),
        Verdict::Skipped => Outcome::new(Kind::Ignored, case.message),
        Verdict::Failed => {
            let cause = if case.message.is_empty() { "it failed" } else { case.message.trim_end() };
            Outcome { place: place.clone(), ..Outcome::new(Kind::Failed, cause) }
        }
    };
    let mut test = Test::new(&format!("{}::{}", file.name, case.name), Job::Done(outcome));
    (test.label.place, test.label.rerun) = (place, file.rerun.clone());
    test
}

/// The file that the program names. What a test printed without a line end may come before it.
fn locate(named: &str, program: &CProgram) -> PathBuf {
    let mut endings = named.char_indices().map(|(at, _)| program.root.join(&named[at..]));
    let found = if named.len() < 4096 { endings.find(|file| file.is_file()) } else { None };
    let file = found.unwrap_or_else(|| named.into());
    file.strip_prefix(".").unwrap_or(&file).into()
}
