//! Runs the tests that are written inside native programs.

use std::{path::Path, sync::Arc};

use gx_setup::Program;
use gxm_core::abi::testing::{LIST, PANICKED, PASSED, RUN};

use crate::{Builder, Error, Machine, Output, Result};

/// A test in a program's `gx_app::tests!`.
#[derive(Clone, Debug)]
pub struct ProgramTest {
    /// Its path, starting with the program's name.
    pub name: String,
    /// Part of the message that it must panic with, or nothing.
    panics: String,
    program: Arc<Program>,
}

impl ProgramTest {
    /// Builds the Rust package in `folder`, and asks each of its programs for its tests.
    pub fn list(folder: impl AsRef<Path>) -> Result<Vec<Self>> {
        let mut tests = Vec::new();
        for program in Program::build_tests(folder.as_ref())?.into_iter().map(Arc::new) {
            let (_, listing) = run(&program, &Builder::default(), LIST)?;
            if listing.status != PASSED {
                return Err(Error::Unexpected(format!(
                    "{} does not list its tests: {}",
                    program.name, listing.text
                )));
            }
            let test = |(name, panics): (&str, &str)| Self {
                name: name.into(),
                panics: panics.into(),
                program: program.clone(),
            };
            tests.extend(listing.stdout.lines().filter_map(|line| line.split_once('\t')).map(test));
        }
        Ok(tests)
    }

    /// Runs it on a fresh `machine`. It passes by returning, or by panicking as expected.
    pub fn run(&self, machine: &Builder) -> Result<()> {
        let (machine, Output { status, stderr, text, .. }) =
            run(&self.program, machine, &format!("{RUN} {}", self.name))?;
        let cause = match (status, self.panics.as_str()) {
            (PASSED, "") => return machine.power_off(),
            (PANICKED, "") => "it panicked".into(),
            (PANICKED, expected) if stderr.contains(expected) => return machine.power_off(),
            (PASSED | PANICKED, expected) => format!("it had to panic with {expected:?}"),
            _ => format!("it ended with status {status} before the test had returned"),
        };
        Err(Error::Unexpected(format!("{cause}\n{text}")))
    }
}

fn run(program: &Program, machine: &Builder, arguments: &str) -> Result<(Machine, Output)> {
    let mut machine = machine.clone().file(&program.name, program.bytes.clone()).boot()?;
    let output = machine.run(&format!("run {} {arguments}", program.name))?;
    Ok((machine, output))
}
