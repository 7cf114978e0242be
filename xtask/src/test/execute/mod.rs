//! Runs tests. Each gives one [`Outcome`], and nothing here turns that into text.

mod c;
pub mod transcript;

use std::{num::NonZeroUsize, process::Command, time::Instant};

use anyhow::Result;
use gx_setup::{Parts, in_parallel};
use qemu::{
    Builder, Firmware, MachinePool, gxt,
    outcome::{Kind, Outcome},
};

use super::{Job, Test};
use crate::terminal;

/// Runs any [`Job`], from any number of threads.
pub struct Executor {
    pub pool: MachinePool,
    /// Its machine is the one for ring-0 tests too.
    pub gxt: gxt::Runner,
    pub capture: Capture,
    /// Whether a test that cannot run fails.
    pub strict: bool,
}

/// What becomes of the output of a program's tests.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Capture {
    /// It is kept in the outcomes of those that fail.
    Failures,
    /// It is kept in every outcome.
    All,
    /// It is printed as it comes.
    Off,
}

impl Executor {
    /// If machines are to be `fresh`, none serves more than one test.
    pub fn new(machine: Builder, fresh: bool) -> Self {
        let new_pool = if fresh { MachinePool::without_reuse } else { MachinePool::new };
        Self {
            pool: new_pool(machine.clone()),
            gxt: gxt::Runner { machine, ..gxt::Runner::default() },
            capture: Capture::Failures,
            strict: false,
        }
    }

    /// Runs each C program, and puts those of its cases whose names hold `filter` in its place.
    pub fn expand(&self, tests: Vec<Test>, filter: &str, jobs: Option<NonZeroUsize>) -> Vec<Test> {
        let expand = |test: Test| match &test.job {
            Job::C(program) => c::run(&test.label, program, filter, &self.pool),
            _ => vec![test],
        };
        in_parallel(tests, jobs, expand).into_iter().flatten().collect()
    }

    pub fn run(&self, job: Job) -> Outcome {
        let start = Instant::now();
        let mut outcome = match job {
            Job::Done(Outcome { kind: Kind::NotRun, cause, .. }) if self.strict => {
                return Outcome::new(
                    Kind::SetupFailed,
                    format!("{cause}\nWith --strict, a test that cannot run fails."),
                );
            }
            Job::Done(outcome) => return outcome,
            Job::C(_) => unreachable!("`expand` has replaced every C program with its cases"),
            Job::Gxt(file) => self.gxt.execute(&file),
            Job::Kernel(test) => test.run(&self.gxt.machine).into(),
            Job::Host(command, verdict) => run_on_host(command, verdict),
            Job::Program(test) => self.pool.execute(&test, |stream, bytes| {
                if self.capture == Capture::Off {
                    let _ = terminal::relay(stream, bytes); // The report will meet the same closed pipe.
                }
            }),
        };
        let is_kept = self.capture == Capture::Failures && outcome.kind.is_failure();
        if !is_kept && self.capture != Capture::All {
            outcome.output = String::new();
        }
        Outcome { time: Some(start.elapsed()), ..outcome }
    }
}

fn run_on_host(mut command: Command, verdict: &str) -> Outcome {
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
