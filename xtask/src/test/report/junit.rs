//! JUnit XML.

use std::{fs, path::Path};

use anyhow::Result;
use gxm_core::text::printable;
use qemu::outcome::{Kind, Outcome};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::{Entry, explain};

/// How much of a failure goes in its `message` attribute too.
const SUMMARY_LINES: usize = 3;

/// Writes a case for each test. One without an outcome is an error, with `cause` as its message.
pub fn write(file: &Path, tests: &[Entry], cause: &str) -> Result<()> {
    let mut suite = TestSuite::new("gx");
    for (label, outcome) in tests {
        let mut status = status(outcome.as_ref());
        let text = clean(&outcome.as_ref().map_or(cause.into(), |outcome| explain(label, outcome)));
        if !text.is_empty() {
            let mut summary: Vec<&str> = text.lines().take(SUMMARY_LINES).collect();
            summary.extend(text.lines().nth(SUMMARY_LINES).map(|_| "[cut]"));
            status.set_message(summary.join("; "));
            status.set_description(text);
        }
        let mut case = TestCase::new(clean(&label.name), status);
        case.set_classname("gx").time = outcome.as_ref().and_then(|outcome| outcome.time);
        if let Some(place) = &label.place {
            case.extra.insert("file".into(), clean(&place.file.to_string_lossy()).into());
            case.extra.extend(place.line.map(|line| ("line".into(), line.to_string().into())));
        }
        suite.add_test_case(case);
    }
    let mut report = Report::new("gx");
    report.add_test_suite(suite);
    fs::create_dir_all(file.parent().unwrap_or(Path::new("")))?;
    Ok(fs::write(file, report.to_string()?)?)
}

fn status(outcome: Option<&Outcome>) -> TestCaseStatus {
    let kind = match outcome.map(|outcome| outcome.kind) {
        None => return TestCaseStatus::non_success(NonSuccessKind::Error),
        Some(Kind::Passed) => return TestCaseStatus::success(),
        Some(Kind::Ignored | Kind::NotRun) => return TestCaseStatus::skipped(),
        Some(Kind::Failed) => "failure",
        Some(Kind::TimedOut) => "timeout",
        Some(Kind::Crashed) => "crash",
        Some(Kind::BuildFailed) => "build",
        Some(Kind::SetupFailed) => "setup",
    };
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
    status.set_type(kind);
    status
}

/// XML forbids control characters, and two others.
fn clean(text: &str) -> String {
    let lines: Vec<_> = text.lines().map(printable).collect();
    lines.join("\n").replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}
