//! Runs tests. Each gives one [`Outcome`], and nothing here turns that into text.

mod c;
pub mod data;
pub mod pools;
pub mod transcript;

use std::{
    num::NonZeroUsize,
    process::Command,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Instant,
};

use anyhow::Result;
use gx_setup::{Parts, in_parallel};
use qemu::{
    Firmware, Spares, gxt,
    outcome::{Kind, Outcome},
};

use super::{Job, Test};
use crate::terminal;

const AFTER_FAILURE: &str = "not run: another test has failed, with --fail-fast";

/// Runs any [`Job`], from any number of threads.
#[derive(Default)]
pub struct Executor {
    /// For `.gxt` files, unless machines are to be fresh.
    pub spares: Option<Spares>,
    pub capture: Capture,
    /// Whether a test that cannot run fails.
    pub strict: bool,
    pub bless: bool,
    /// How many times a test has to pass, if not once.
    pub repeat: Option<NonZeroUsize>,
    /// Whether no test starts once one has failed.
    pub fail_fast: bool,
    pub has_failed: AtomicBool,
}

/// What becomes of the output of a program's tests.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Capture {
    /// It is kept in the outcomes of those that fail.
    #[default]
    Failures,
    /// It is kept in every outcome.
    All,
    /// It is printed as it comes.
    Off,
}

impl Executor {
    /// Runs each C program, and puts those of its cases whose names hold `filter` in its place.
    /// `on_end` gets the name and the cases of each program as it ends.
    pub fn expand(
        &self,
        tests: Vec<Test>,
        filter: &str,
        jobs: Option<NonZeroUsize>,
        on_end: impl Fn(&str, &[Test]) + Sync,
    ) -> Vec<Test> {
        let has_failure = |tests: &Vec<Test>| tests.iter().any(|test| test.failure().is_some());
        self.has_failed.fetch_or(has_failure(&tests), Relaxed);
        let expand = |test: Test| {
            let Job::C(program) = &test.job else { return vec![test] };
            if self.has_stopped() {
                return vec![Test::skipped(&test.label.name, Kind::Ignored, AFTER_FAILURE)];
            }
            let (mut cases, run) =
                self.repeated(|| c::run(&test.label, program, filter), has_failure);
            for case in &mut cases {
                if let Job::Done(outcome) = &mut case.job {
                    self.note_run(outcome, run);
                }
            }
            on_end(&test.label.name, &cases);
            cases
        };
        in_parallel(tests, jobs, expand).into_iter().flatten().collect()
    }

    pub fn run(&self, mut job: Job) -> Outcome {
        let mut outcome = match job {
            Job::Done(Outcome { kind: Kind::NotRun, cause, .. }) if self.strict => {
                self.has_failed.store(true, Relaxed);
                let cause = format!("{cause}\nWith --strict, a test that cannot run fails.");
                Outcome::new(Kind::SetupFailed, cause)
            }
            Job::Done(outcome) => outcome,
            _ if self.has_stopped() => Outcome::new(Kind::Ignored, AFTER_FAILURE),
            _ => {
                let start = Instant::now();
                let (mut outcome, run) =
                    self.repeated(|| self.run_once(&mut job), |outcome| outcome.kind.is_failure());
                self.note_run(&mut outcome, run);
                Outcome { time: Some(start.elapsed()), ..outcome }
            }
        };
        let is_kept = match self.capture {
            Capture::Failures => outcome.kind.is_failure(),
            Capture::All => outcome.kind.is_failure() || outcome.kind == Kind::Passed,
            Capture::Off => false,
        };
        if !is_kept {
            outcome.output = String::new();
        }
        outcome
    }

    fn run_once(&self, job: &mut Job) -> Outcome {
        match job {
            Job::Done(outcome) => outcome.clone(),
            Job::C(_) => unreachable!("`expand` has replaced every C program with its cases"),
            Job::Gxt(file, pool) => {
                let machine = pool.builder().clone();
                gxt::Runner { machine, bless: self.bless, ..gxt::Runner::default() }
                    .execute(file, self.spares.as_ref())
            }
            Job::Kernel(test, pool) => test.run(pool.builder()).into(),
            Job::Host(command, verdict) => run_on_host(command, verdict),
            Job::Program(test, pool) => pool.execute(test, |stream, bytes| {
                if self.capture == Capture::Off {
                    let _ = terminal::relay(stream, bytes); // The report will meet the same closed pipe.
                }
            }),
        }
    }

    /// The result and the number of the first run that `has_failed`, or else of the last.
    fn repeated<T>(
        &self,
        mut run: impl FnMut() -> T,
        has_failed: impl Fn(&T) -> bool,
    ) -> (T, usize) {
        let (mut result, mut number) = (run(), 1);
        while !has_failed(&result) && number < self.repeat.map_or(1, NonZeroUsize::get) {
            (result, number) = (run(), number + 1);
        }
        self.has_failed.fetch_or(has_failed(&result), Relaxed);
        (result, number)
    }

    fn note_run(&self, outcome: &mut Outcome, number: usize) {
        if let Some(count) = self.repeat.filter(|_| outcome.kind.is_failure()) {
            outcome.details.push(("run", format!("{number} of {count}")));
        }
    }

    fn has_stopped(&self) -> bool {
        self.fail_fast && self.has_failed.load(Relaxed)
    }
}

fn run_on_host(command: &mut Command, verdict: &str) -> Outcome {
    let ran = match command.output() {
        Ok(ran) => ran,
        Err(error) => return Outcome::new(Kind::SetupFailed, format!("cannot start it: {error}")),
    };
    let output = String::from_utf8_lossy(&[ran.stdout, ran.stderr].concat()).into_owned();
    if ran.status.success() && output.contains(verdict) {
        return Outcome::new(Kind::Passed, "");
    }
    Outcome { output, ..Outcome::new(Kind::Failed, format!("it did not pass ({})", ran.status)) }
}

/// Installs and builds what a boot by `firmware` needs.
pub fn prepare(firmware: Firmware) -> Result<()> {
    let (qemu, parts) = (gx_setup::packages::qemu()?, Parts::get()?);
    if firmware == Firmware::Uefi {
        gx_setup::ovmf(&qemu)?;
    }
    if firmware != Firmware::Direct {
        parts.image_tool(firmware.name())?;
    }
    Ok(())
}
