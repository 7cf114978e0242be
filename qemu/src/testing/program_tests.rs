//! The tests that are written inside native programs, and how each is judged.

use std::{path::Path, sync::Arc};

use gx_setup::{BuildOptions, Program, Workspace};
use gxm_core::abi::testing::{Description, Nonce, PANICKED, PASSED, RUN, Style, Verdict};

use super::MachinePool;
use crate::{Result, config::Builder};

/// How the messages start of the checks that abort on a host. Here they reach the panic handler.
const ABORTS: [&str; 4] = [
    "unsafe precondition(s) violated",
    "misaligned pointer dereference: address must be",
    "null pointer dereference occurred",
    "trying to construct an enum from an invalid value",
];

/// A `#[test]` of `gx-test`, or a test in `gx_app::tests!`.
#[derive(Clone, Debug)]
pub struct ProgramTest {
    /// Its path, starting with the crate's name.
    pub name: String,
    pub(super) description: Description<'static>,
    /// Its place in the program's list. Names need not differ.
    pub(super) index: usize,
    pub(super) program: Arc<Program>,
}

impl ProgramTest {
    /// Builds the Rust packages in `folder`, and asks each executable for its tests.
    pub fn list(folder: impl AsRef<Path>) -> Result<Vec<Self>> {
        let (folder, options) = (folder.as_ref(), BuildOptions::default());
        let about = |error: anyhow::Error| error.context(folder.display().to_string());
        let workspace = Workspace::open(folder).map_err(about)?;
        let (pool, mut tests) = (MachinePool::without_reuse(Builder::default()), Vec::new());
        for package in workspace.select(folder, &options)? {
            if package.uses_gx() {
                for program in package.build_tests(&options).map_err(about)?.programs {
                    tests.extend(pool.list(program)?);
                }
            }
        }
        Ok(tests)
    }

    /// Its attributes, and where it is written.
    pub fn description(&self) -> &Description<'static> {
        &self.description
    }

    /// Runs it on a fresh `machine`, even if it is marked as ignored. It passes by returning, or by
    /// panicking as expected.
    pub fn run(&self, machine: &Builder) -> Result<()> {
        MachinePool::without_reuse(machine.clone()).run(self, |_, _| {})
    }

    /// The arguments that make its program run it.
    pub(super) fn arguments(&self, nonce: Nonce) -> String {
        match self.description.style {
            Style::Version1 => format!("{RUN} {}", self.name),
            _ => format!("{RUN} {} {}", self.index, nonce.0),
        }
    }

    /// Why it has failed, if it has, given how its program ended.
    pub(super) fn failure(&self, nonce: Nonce, status: i32, stderr: &str) -> Option<String> {
        let (verdict, header) = match self.description.style {
            Style::Version1 if status == PASSED => (Some(Verdict::Returned), String::new()),
            Style::Version1 if status == PANICKED => {
                (Some(Verdict::Panicked), "panicked at ".into())
            }
            _ => (nonce.verdict(status), self.description.panic_header().to_string()),
        };
        // Only the message counts: not the place, nor what the test printed before.
        let report = stderr.rsplit_once(&header).map_or("", |(_, report)| report);
        let message = report.split_once('\n').map_or("", |(_, message)| message);
        let message = message.strip_suffix('\n').unwrap_or(message);

        let is_out_of_memory =
            message.starts_with("memory allocation of ") && message.ends_with(" bytes failed");

        match (verdict, self.description.should_panic.as_deref()) {
            (Some(Verdict::Returned), None) => None,
            // Unless the test asks for just that.
            (Some(Verdict::Panicked), expected)
                if is_out_of_memory
                    && !expected.is_some_and(|text| text.contains("allocation")) =>
            {
                Some("it ran out of memory".into())
            }
            (Some(Verdict::Panicked), Some(_))
                if ABORTS.iter().any(|start| message.starts_with(start)) =>
            {
                Some("it failed a check for undefined behaviour, which is no panic".into())
            }
            (Some(Verdict::Panicked), Some(expected)) if message.contains(expected) => None,
            (Some(Verdict::Panicked), None) => Some("it panicked".into()),
            (Some(Verdict::Panicked), Some(expected)) => {
                Some(format!("it had to panic with {expected:?}, but the message is another"))
            }
            (Some(_), Some("")) => Some("it had to panic, but returned".into()),
            (Some(_), Some(expected)) => {
                Some(format!("it had to panic with {expected:?}, but returned"))
            }
            (Some(_), None) => Some("it returned an error".into()),
            (None, _) => {
                Some(format!("it ended with status {status} before the test had returned"))
            }
        }
    }
}
