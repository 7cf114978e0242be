//! JUnit XML.

use std::{fs, path::Path, time::Duration};

use anyhow::Result;
use gxm_core::text::printable;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

/// How the test at `index` went.
pub struct Outcome {
    pub index: usize,
    pub time: Duration,
    pub failure: Option<String>,
}

/// Writes a case for each name. One without an outcome is an error, never left out.
pub fn write(file: &Path, names: &[String], outcomes: impl Iterator<Item = Outcome>) -> Result<()> {
    // XML forbids two characters that are not control characters.
    let clean = |text: &str| {
        text.lines()
            .map(printable)
            .collect::<Vec<_>>()
            .join("\n")
            .replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
    };
    let mut cases: Vec<TestCase> = names
        .iter()
        .map(|name| TestCase::new(clean(name), TestCaseStatus::non_success(NonSuccessKind::Error)))
        .collect();
    for Outcome { index, time, failure } in outcomes {
        cases[index].status = failure.map_or(TestCaseStatus::success(), |failure| {
            let (failure, mut status) =
                (clean(&failure), TestCaseStatus::non_success(NonSuccessKind::Failure));
            status
                .set_message(failure.lines().take(3).collect::<Vec<&str>>().join("; "))
                .set_description(failure);
            status
        });
        cases[index].set_time(time).set_classname("gx");
    }
    let mut suite = TestSuite::new("gx");
    suite.add_test_cases(cases);
    let mut report = Report::new("gx");
    report.add_test_suite(suite);
    fs::create_dir_all(file.parent().unwrap_or(Path::new("")))?;
    Ok(fs::write(file, report.to_string()?)?)
}
