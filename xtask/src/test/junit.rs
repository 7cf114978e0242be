//! JUnit XML.

use std::{fs, path::Path};

use anyhow::Result;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::{
    case::{Outcome, printable_lines},
    record::Entry,
};

/// How much of a failure goes in its `message` attribute too.
const SUMMARY_LINES: usize = 3;

/// Writes a case for each test. One without an outcome is an error, with `cause` as its message.
pub fn write(file: &Path, tests: &[Entry], cause: &str) -> Result<()> {
    let mut suite = TestSuite::new("gx");
    for Entry { name, place, outcome } in tests {
        let (mut status, time, text) = match outcome {
            Some(Outcome::Passed(time)) => (TestCaseStatus::success(), Some(*time), ""),
            Some(Outcome::Failed(time, text)) => {
                (TestCaseStatus::non_success(NonSuccessKind::Failure), Some(*time), text.as_str())
            }
            Some(Outcome::Skipped(reason)) => (TestCaseStatus::skipped(), None, reason.as_str()),
            None => (TestCaseStatus::non_success(NonSuccessKind::Error), None, cause),
        };
        if !text.is_empty() {
            let text = clean(text);
            let mut summary: Vec<&str> = text.lines().take(SUMMARY_LINES).collect();
            summary.extend(text.lines().nth(SUMMARY_LINES).map(|_| "[cut]"));
            status.set_message(summary.join("; "));
            status.set_description(text);
        }
        let mut case = TestCase::new(clean(name), status);
        case.set_classname("gx").time = time;
        if let Some(place) = place {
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

/// XML forbids two characters that are not control characters.
fn clean(text: &str) -> String {
    printable_lines(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}
