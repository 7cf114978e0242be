//! What a run has found so far. However the run ends, its JUnit file says no more than that.

use std::{
    io::{self, Write},
    path::PathBuf,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use anyhow::Result;

use super::{
    case::{Case, Outcome, Place},
    junit,
};
use crate::{files::About, signals, terminal};

/// The case that stands for the run itself, until its tests are known or if it fails as a whole.
const WHOLE_RUN: &str = "gx test";

/// A case, with its outcome once it has one.
pub struct Entry {
    pub name: String,
    pub place: Option<Place>,
    pub outcome: Option<Outcome>,
}

impl Entry {
    fn whole_run() -> Self {
        Self { name: WHOLE_RUN.into(), place: None, outcome: None }
    }
}

pub struct Record {
    junit: Option<PathBuf>,
    tests: Mutex<Vec<Entry>>,
}

impl Record {
    /// Replaces any earlier report at once, since a run that is killed writes none, and has a signal
    /// report what has finished.
    pub fn start(junit: Option<PathBuf>) -> Result<Arc<Self>> {
        let record = Arc::new(Self { junit, tests: Mutex::new(vec![Entry::whole_run()]) });
        // A pipe or a terminal holds no earlier report, and must get only one.
        if record
            .junit
            .as_ref()
            .is_some_and(|file| file.is_file() || file.is_dir() || !file.exists())
        {
            record.write(&record.tests(), "the run did not finish")?;
        }
        let shared = record.clone();
        signals::say_first(move |signal| shared.interrupt(signal));
        Ok(record)
    }

    pub fn expect(&self, cases: &[Case]) {
        let entry = |case: &Case| Entry {
            name: case.name.clone(),
            place: case.place.clone(),
            outcome: None,
        };
        *self.tests() = cases.iter().map(entry).collect();
    }

    pub fn set(&self, index: usize, outcome: Outcome) {
        self.tests()[index].outcome = Some(outcome);
    }

    /// Writes the report. `error` is why the run as a whole has failed.
    pub fn finish(&self, error: Option<&anyhow::Error>) -> Result<()> {
        let mut tests = self.tests();
        let Some(error) = error else { return self.write(&tests, "the test's runner crashed") };
        if tests.iter().all(|test| test.outcome.is_some()) {
            tests.push(Entry::whole_run());
        }
        self.write(&tests, &format!("{error:#}"))
    }

    fn interrupt(&self, signal: &str) {
        // It stays locked, so that tests which die of the same signal are not taken for failures.
        let tests = self.tests();
        let cause = format!("interrupted by {signal}");
        if let Err(error) = self.write(&tests, &cause) {
            terminal::tell(format_args!("error: {error:#}"));
        }
        // After a hang-up there is no terminal to tell.
        let _ = summarise(&tests, &cause);
        std::mem::forget(tests);
    }

    fn write(&self, tests: &[Entry], cause: &str) -> Result<()> {
        let Some(file) = &self.junit else { return Ok(()) };
        junit::write(file, tests, cause).about(file)
    }

    fn tests(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.tests.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn summarise(tests: &[Entry], cause: &str) -> io::Result<()> {
    let mut out = io::stdout();
    let (mut passed, mut failed, mut ignored, mut unfinished) = (0, 0, 0, 0);
    writeln!(out, "\n")?;
    for Entry { name, outcome, .. } in tests {
        match outcome {
            Some(Outcome::Passed(_)) => passed += 1,
            Some(Outcome::Failed(_, explanation)) => {
                writeln!(out, "---- {name} ----\n{explanation}\n")?;
                failed += 1;
            }
            Some(Outcome::Skipped(_)) => ignored += 1,
            None => unfinished += 1,
        }
    }
    let counts = format!("{passed} passed; {failed} failed; {ignored} ignored");
    writeln!(out, "test result: FAILED. {counts}; {unfinished} unfinished; {cause}")
}
