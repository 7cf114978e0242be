//! Runs the tests that are written inside the kernel.

use crate::{Builder, Error, Result};

/// A test that runs in ring 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KernelTest {
    /// Its path, such as `kernel::hal::heap::blocks_are_aligned_as_asked`.
    pub name: String,
    /// Part of the message that it must panic with.
    panics: Option<String>,
}

impl KernelTest {
    /// Asks the test kernel for its tests.
    pub fn list() -> Result<Vec<Self>> {
        let listing = Builder { test_kernel: true, ..Builder::default() }.boot()?.run("")?.stdout;
        let test = |(name, panics): (&str, &str)| Self {
            name: name.into(),
            panics: Some(panics.into()).filter(|_| !panics.is_empty()),
        };
        Ok(listing.lines().filter_map(|line| line.split_once('\t')).map(test).collect())
    }

    /// Whether it exists only to check that the runner notices failures.
    pub fn must_fail(&self) -> bool {
        self.name.contains("::must_fail::")
    }

    /// Runs it on a fresh `machine`. It passes by saying so and then powering off when told, or by
    /// panicking with the expected message.
    pub fn run(&self, machine: &Builder) -> Result<()> {
        let mut machine = Builder { test_kernel: true, ..machine.clone() }.boot()?;
        match (machine.run(&self.name), &self.panics) {
            (Ok(output), _) if output.status != 0 => {
                Err(Error::Impossible(format!("there is no test called {}", self.name)))
            }
            (Ok(_), None) => machine.power_off(),
            (Ok(_), Some(expected)) => {
                Err(Error::Unexpected(format!("it returned, but had to panic with {expected:?}")))
            }
            (Err(Error::Panic(message)), Some(expected)) if message.contains(expected) => Ok(()),
            (Err(Error::Panic(message)), Some(expected)) => Err(Error::Unexpected(format!(
                "it had to panic with {expected:?}, but panicked {message}"
            ))),
            (Err(error), _) => Err(error),
        }
    }
}
