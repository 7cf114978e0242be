//! JUnit XML.

use std::{
    collections::{HashMap, HashSet},
    fs,
    path::Path,
};

use anyhow::Result;
use gxm_core::text::printable;
use qemu::outcome::{Kind, Outcome};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::{Entry, explain};

/// How much of a failure goes in its `message` attribute too.
const SUMMARY_LINES: usize = 3;

/// How cases are named.
#[derive(Clone, Copy)]
pub enum Names {
    /// By their whole names, in the class `gx`.
    Whole,
    /// By their functions, with their modules as classes.
    Libtest,
}

pub fn write(file: &Path, tests: &[Entry], cause: &str) -> Result<()> {
    fs::create_dir_all(file.parent().unwrap_or(Path::new("")))?;
    Ok(fs::write(file, xml(tests, cause, Names::Whole)?)?)
}

/// A case for each test. One without an outcome is an error, with `cause` as its message.
pub fn xml(tests: &[Entry], cause: &str, style: Names) -> Result<String> {
    let mut suite = TestSuite::new(if matches!(style, Names::Whole) { "gx" } else { "test" });
    for ((label, outcome), name) in tests.iter().zip(unique_names(tests)) {
        let mut status = status(outcome.as_ref());
        let text = clean(&outcome.as_ref().map_or(cause.into(), |outcome| explain(label, outcome)));
        if !text.is_empty() {
            let mut summary: Vec<&str> = text.lines().take(SUMMARY_LINES).collect();
            summary.extend(text.lines().nth(SUMMARY_LINES).map(|_| "[cut]"));
            status.set_message(summary.join("; "));
            status.set_description(text);
        }
        let (class, name) = match style {
            Names::Whole => ("gx", &*name),
            Names::Libtest => name.rsplit_once("::").unwrap_or(("crate", &name)),
        };
        let mut case = TestCase::new(name, status);
        case.set_classname(class).time = outcome.as_ref().and_then(|outcome| outcome.time);
        if let Some(place) = &label.place {
            case.extra.insert("file".into(), clean(&place.file.to_string_lossy()).into());
            case.extra.extend(place.line.map(|line| ("line".into(), line.to_string().into())));
        }
        if let Some(usage) = outcome.as_ref().and_then(|outcome| outcome.usage) {
            for (name, bytes) in [("peak-stack", Some(usage.stack)), ("peak-heap", usage.heap)] {
                case.extra.extend(bytes.map(|bytes| (name.into(), bytes.to_string().into())));
            }
        }
        suite.add_test_case(case);
    }
    let mut report = Report::new("gx");
    report.add_test_suite(suite);
    Ok(report.to_string()?)
}

/// The tests' names, with a number after each that is taken. Viewers show only one case of a name.
fn unique_names(tests: &[Entry]) -> Vec<String> {
    let mut names: Vec<String> = tests.iter().map(|(label, _)| clean(&label.name)).collect();
    let given: HashSet<String> = names.iter().cloned().collect();
    let mut uses: HashMap<String, usize> = HashMap::new();
    for name in &mut names {
        let (base, number) = (name.clone(), uses.entry(name.clone()).or_default());
        *number += 1;
        while *number > 1 && given.contains(name) {
            *name = format!("{base} ({number})");
            *number += usize::from(given.contains(name));
        }
    }
    names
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
