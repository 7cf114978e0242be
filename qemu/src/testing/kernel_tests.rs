//! Runs the tests that are written inside the kernel.

use crate::{
    Error, Result,
    config::{Breakpoint, Builder},
};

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
        Self::parse(&listing)
    }

    fn parse(listing: &str) -> Result<Vec<Self>> {
        let mut tests: Vec<Self> = Vec::new();
        for line in listing.lines() {
            let Some((name, panics)) = line.split_once('\t') else {
                let name = tests.last().map_or("a test", |test| &test.name);
                return Err(Error::Unexpected(format!("{name}: `panics` takes only one line")));
            };
            // The kernel would run the first of them twice.
            if tests.iter().any(|test| test.name == name) {
                return Err(Error::Unexpected(format!("two tests are called {name}")));
            }
            let panics = Some(panics.into()).filter(|_| !panics.is_empty());
            tests.push(Self { name: name.into(), panics });
        }
        Ok(tests)
    }

    /// Whether it exists only to check that the runner notices failures.
    pub fn must_fail(&self) -> bool {
        self.name.contains("::must_fail::")
    }

    /// Runs it on a fresh `machine`. It passes by saying so and then powering off when told, or by
    /// panicking with the expected message.
    pub fn run(&self, machine: &Builder) -> Result<()> {
        // The macro puts the function in an anonymous constant.
        let function =
            self.name.rsplit_once("::").map(|(module, name)| format!("{module}::_::{name}"));
        let breakpoint = Breakpoint { test: function, ..Breakpoint::default() };
        let mut machine = Builder { test_kernel: true, breakpoint, ..machine.clone() }.boot()?;
        match (machine.run(&self.name), &self.panics) {
            (Ok(output), _) if output.status != 0 => {
                Err(Error::Impossible(format!("there is no test called {}", self.name)))
            }
            (Ok(_), None) => machine.power_off(),
            (Ok(_), Some(expected)) => {
                Err(Error::Unexpected(format!("it returned, but had to panic with {expected:?}")))
            }
            (Err(Error::Panic(message)), Some(expected))
                if without_place(&message).contains(expected) =>
            {
                Ok(())
            }
            (Err(Error::Panic(message)), Some(expected)) => Err(Error::Unexpected(format!(
                "it had to panic with {expected:?}, but panicked {message}"
            ))),
            (Err(error), _) => Err(error),
        }
    }
}

/// The message of a panic that the kernel reported as `at FILE:LINE:COLUMN: MESSAGE`.
fn without_place(panic: &str) -> &str {
    let panic = panic.rsplit_once("\nbacktrace:\n").map_or(panic, |(before, _)| before);
    panic.split_once(": ").map_or("", |(_, message)| message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_that_would_hide_a_test_or_half_its_message_is_refused() {
        let refusal = |listing: &str| KernelTest::parse(listing).unwrap_err().to_string();
        assert_eq!(refusal("a\t\nb\t\na\twhy\n"), "two tests are called a");
        assert_eq!(refusal("a\tone\ntwo\n"), "a: `panics` takes only one line");
    }
}
