//! A test as data: what it is called, where it came from, and how to run it.

use std::{path::PathBuf, process::Command, sync::Arc};

use gx_setup::Program;
use gxm_core::text::printable;
use qemu::{
    Builder, KernelTest, MachinePool, ProgramTest,
    outcome::{Kind, Outcome, Place},
};

pub struct Test {
    pub label: Label,
    pub job: Job,
}

/// What reports say of a test, beside its outcome.
#[derive(Clone, Default)]
pub struct Label {
    pub name: String,
    /// Where it is written.
    pub place: Option<Place>,
    /// The command that runs it again under gdb.
    pub rerun: Option<String>,
}

/// How a test is run.
pub enum Job {
    Gxt(PathBuf, Arc<MachinePool>),
    Program(ProgramTest, Arc<MachinePool>),
    Kernel(KernelTest, Arc<MachinePool>),
    /// Its cases are known only once it has run.
    C(Box<CProgram>),
    /// A command on the host. It passes if it succeeds and prints this text.
    Host(Command, &'static str),
    /// There is nothing left to run.
    Done(Outcome),
}

pub struct CProgram {
    pub program: Program,
    pub machine: Builder,
    pub source: PathBuf,
    /// The project's folder, from which the program names files.
    pub root: PathBuf,
}

impl Test {
    pub fn new(name: &str, job: Job) -> Self {
        Self { label: Label { name: printable(name).into(), ..Label::default() }, job }
    }

    /// One that is only named, with a `reason` that may be empty.
    pub fn skipped(name: &str, kind: Kind, reason: &str) -> Self {
        Self::new(name, Job::Done(Outcome::new(kind, reason)))
    }

    /// One that stands for all tests of something that cannot be built or listed.
    pub fn broken(name: &str, error: anyhow::Error) -> Self {
        Self::new(name, Job::Done(error.into()))
    }

    pub fn with_rerun(mut self, command: String) -> Self {
        self.label.rerun = Some(command);
        self
    }

    /// Its outcome, if it is known to have failed.
    pub fn failure(&self) -> Option<&Outcome> {
        match &self.job {
            Job::Done(outcome) if outcome.kind.is_failure() => Some(outcome),
            _ => None,
        }
    }
}
