//! Keeps the outcomes of a run, and shows them: in [`libtest`]'s formats, and as [`junit`] XML.
//! However the run ends, its JUnit file says no more than was found.

mod junit;
pub mod libtest;
mod text;

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use anyhow::Result;
use gxm_core::text::printable;
use qemu::outcome::{Kind, Outcome};

use super::{Job, Test, model::Label};
use crate::{files::About, signals, terminal};

/// The test that stands for the run itself, until its tests are known or if it fails as a whole.
const WHOLE_RUN: &str = "gx test";

/// A test, with its outcome once it has one.
type Entry = (Label, Option<Outcome>);

#[derive(Default)]
pub struct Report {
    junit: Option<PathBuf>,
    entries: Mutex<Vec<Entry>>,
}

impl Report {
    /// Replaces any earlier report at once, since a run that is killed writes none, and has a signal
    /// report what has finished.
    pub fn start(junit: Option<PathBuf>) -> Result<Arc<Self>> {
        let report = Arc::new(Self { junit, entries: Mutex::new(vec![whole_run()]) });
        // A pipe or a terminal holds no earlier report, and must get only one.
        let is_stream = |file: &PathBuf| file.exists() && !file.is_file() && !file.is_dir();
        if !report.junit.as_ref().is_some_and(is_stream) {
            report.write_junit(&report.entries(), "the run did not finish")?;
        }
        let shared = report.clone();
        signals::on_signal(move |signal| shared.interrupt(signal));
        Ok(report)
    }

    /// Sets the tests that are to run. Those that have an outcome already count as finished.
    pub fn expect(&self, tests: &[Test]) {
        *self.entries() = tests.iter().map(entry).collect();
    }

    /// Puts the `cases` of the C program called `name` in its place.
    pub fn replace(&self, name: &str, cases: &[Test]) {
        let mut entries = self.entries();
        let is_it = |(label, outcome): &Entry| label.name == name && outcome.is_none();
        if let Some(index) = entries.iter().position(is_it) {
            entries.splice(index..=index, cases.iter().map(entry));
        }
    }

    /// Keeps the outcome of the test at `index`, and returns it as it is to be shown.
    fn record(&self, index: usize, mut outcome: Outcome) -> Outcome {
        let mut entries = self.entries();
        // A `.gxt` file does not repeat the errors of a package that has a test of its own.
        let has_same_errors = |other: &Outcome| {
            other.kind == Kind::BuildFailed
                && other.place.is_none()
                && other.output == outcome.output
        };
        if outcome.kind == Kind::BuildFailed
            && outcome.place.is_some()
            && let Some((package, _)) =
                entries.iter().find(|(_, other)| other.as_ref().is_some_and(has_same_errors))
        {
            outcome.cause += &format!("; see the test {}", package.name);
            outcome.output.clear();
        }
        entries[index].1.insert(outcome).clone()
    }

    /// The peaks of each test that has some, in bytes.
    pub fn memory_table(&self) -> String {
        let mut table = format!("{:>10} {:>10}  test\n", "stack", "heap");
        for (label, outcome) in self.entries().iter() {
            if let Some(usage) = outcome.as_ref().and_then(|outcome| outcome.usage) {
                let heap = usage.heap.map_or("-".into(), |bytes| bytes.to_string());
                table += &format!("{:>10} {heap:>10}  {}\n", usage.stack, label.name);
            }
        }
        table
    }

    /// Writes the JUnit file. `error` is why the run as a whole has failed.
    pub fn finish(&self, error: Option<&anyhow::Error>) -> Result<()> {
        let mut entries = self.entries();
        let Some(error) = error else {
            return self.write_junit(&entries, "the test's runner crashed");
        };
        if entries.iter().all(|(_, outcome)| outcome.is_some()) {
            entries.push(whole_run());
        }
        self.write_junit(&entries, &format!("{error:#}"))
    }

    fn interrupt(&self, signal: &str) {
        // It stays locked, so that tests which die of the same signal are not taken for failures.
        let (entries, cause) = (self.entries(), format!("interrupted by {signal}"));
        if let Err(error) = self.write_junit(&entries, &cause) {
            terminal::tell(format_args!("error: {error:#}"));
        }
        // After a hang-up there is no terminal to print on.
        let _ = libtest::print_interrupted(&entries, &cause);
        std::mem::forget(entries);
    }

    fn write_junit(&self, entries: &[Entry], cause: &str) -> Result<()> {
        let Some(file) = &self.junit else { return Ok(()) };
        junit::write(file, entries, cause).about(file)
    }

    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn entry(test: &Test) -> Entry {
    let outcome = if let Job::Done(outcome) = &test.job { Some(outcome.clone()) } else { None };
    (test.label.clone(), outcome)
}

fn whole_run() -> Entry {
    (Label { name: WHOLE_RUN.into(), ..Label::default() }, None)
}

/// Why a test has failed or was skipped, as every format shows it.
pub fn explain(label: &Label, outcome: &Outcome) -> String {
    let separator = if outcome.step.is_some() { "\n" } else { ": " };
    let place =
        outcome.place.as_ref().map(|place| printable(&place.to_string()).into_owned() + separator);
    let text = format!("{}{outcome}", place.unwrap_or_default());
    match &label.rerun {
        Some(command) if outcome.kind.is_failure() => {
            format!("{text}{:>12}: {}", "debug it", printable(command))
        }
        _ => text.trim_end().into(),
    }
}
