//! Programs that go wrong while nothing waits for them.

use std::mem::take;

use gx_link::Report;

use super::{GxSession, Machine, Session};
use crate::{Error, Output, Result};

/// How many faults are kept until they are taken. They are the first.
const MAX_FAULTS: usize = 4096;
/// How many lines of a started command's errors explain its failure. They are the last.
const MAX_ERROR_LINES: usize = 80;

#[derive(Default)]
pub struct Faults {
    /// What may go wrong, or `None` if anything may.
    pub expected: Option<Expected>,
    /// Those that nobody has taken yet.
    pub(super) reported: Vec<Output>,
    /// The backtrace of the background program that is about to end.
    pub(super) next_backtrace: String,
}

/// What a machine that fails on faults lets pass.
#[derive(Default)]
pub(crate) struct Expected {
    /// The status with which the started command may end.
    pub status: i32,
    /// Each lets one fault pass. The number is for whoever keeps the list.
    pub faults: Vec<(usize, ExpectedFault)>,
}

pub(crate) enum ExpectedFault {
    Status(i32),
    /// One of which the console will say this. It counts only if it names the status.
    Notice(String),
}

impl ExpectedFault {
    fn matches(&self, fault: &Output) -> bool {
        let text = match self {
            Self::Status(status) => return *status == fault.status,
            Self::Notice(text) => text,
        };
        let status = format!("status {}", fault.status);
        let notice = fault.text.lines().next().unwrap_or_default();
        // The second is what the console says of a program in the foreground.
        (text.contains(&status) && notice.contains(text)) || *text == format!("[{status}]")
    }
}

impl Faults {
    /// Keeps a fault. It is an error if the machine fails on faults, and this one is not expected.
    pub(super) fn add(&mut self, status: i32, mut text: String) -> Result<()> {
        let backtrace = take(&mut self.next_backtrace);
        if !backtrace.is_empty() {
            let registers = text.rfind("\n  rax ").unwrap_or(text.len());
            text.insert_str(registers, &format!("\n{}", backtrace.trim_end()));
        }
        let fault = Output { status, stdout: String::new(), stderr: text.clone(), text };
        let mut result = Ok(());
        if let Some(Expected { faults, .. }) = &mut self.expected {
            match faults.iter().position(|(_, expected)| expected.matches(&fault)) {
                Some(index) => drop(faults.remove(index)),
                None => result = Err(Error::Fault(fault.text.clone())),
            }
        }
        if self.reported.len() < MAX_FAULTS {
            self.reported.push(fault);
        }
        result
    }
}

impl Machine {
    /// From now on, whatever waits fails at once with [`Error::Fault`] when a background program
    /// faults or panics, or when a started command fails other than by Ctrl-C. So does
    /// [`Machine::power_off`]. Only [`Machine::finish`] still gives the started command's status.
    pub fn fail_on_faults(&mut self) {
        if let Ok(gx) = self.gx() {
            gx.faults.expected.get_or_insert_default();
        }
    }

    /// Takes the faults and panics that have been reported of programs for which no command waits:
    /// those in the background, and those that keys or clicks started. The text of each names the
    /// program and the cause.
    pub fn take_faults(&mut self) -> Vec<Output> {
        self.gx().map(|gx| take(&mut gx.faults.reported)).unwrap_or_default()
    }
}

impl GxSession {
    /// Waits until a background program has ended with `status`, and takes that fault.
    pub fn wait_for_fault(&mut self, status: i32) -> Result<()> {
        let awaited = format!("a program to fault with status {status}");
        loop {
            self.check_started()?;
            if let Some(index) =
                self.faults.reported.iter().position(|fault| fault.status == status)
            {
                self.faults.reported.remove(index);
                return Ok(());
            }
            self.wait(&awaited)?;
        }
    }

    /// The status of the started command, if it has ended with one that it may not.
    pub fn started_failure(&self) -> Option<i32> {
        let allowed = [0, gx_link::status::INTERRUPTED, self.faults.expected.as_ref()?.status];
        self.command.status().filter(|status| !allowed.contains(status))
    }

    pub(super) fn check_started(&self) -> Result<()> {
        let Some(status) = self.started_failure() else { return Ok(()) };
        let mut errors: Vec<u8> = Vec::new();
        for report in &self.command.unread {
            if let Report::Error(bytes) = report {
                errors.extend(bytes);
            }
        }
        let errors = String::from_utf8_lossy(&errors);
        let lines: Vec<&str> = errors.lines().collect();
        let last = lines[lines.len().saturating_sub(MAX_ERROR_LINES)..].join("\n");
        Err(Error::Fault(format!("the command has failed with status {status}\n{last}")))
    }

    /// For a wait that only input can end: fails it if the started command has failed as expected.
    pub(super) fn check_stall(&self, awaited: &str) -> Result<()> {
        match (self.command.status(), &self.faults.expected) {
            (Some(status), Some(expected)) if status != 0 && status == expected.status => {
                Err(Error::Unexpected(format!(
                    "cannot wait for {awaited}: the started command has ended with status \
                     {status}, and nothing else runs"
                )))
            }
            _ => Ok(()),
        }
    }
}
