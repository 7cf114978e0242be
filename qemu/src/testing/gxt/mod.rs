//! `.gxt` files: firmware tests with one step a line, as a thin layer on [`crate::Machine`].

mod failure;
mod parse;
mod run;
mod steps;
mod stored;

use std::{path::PathBuf, time::Duration};

pub use failure::Failure;
pub use run::Runner;

use crate::config::{GuestKind, options::MachineOption};
use crate::{
    Result,
    machine::{End, ExpectedFault, Machine},
};

/// The largest test file, in bytes.
pub const MAX_FILE: u64 = 4 << 20;
/// How long a test may take unless it says otherwise.
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(20);

/// A parsed test.
#[derive(Debug)]
pub struct Test {
    lines: Vec<Line>,
}

impl Test {
    /// The status that the command of the step at `index` must end with.
    fn status_of(&self, index: usize) -> i32 {
        let mut steps = self.lines[index..].iter().map(|line| &line.step);
        match (steps.find(|step| matches!(step, Step::Run(_) | Step::Wait)), steps.next()) {
            (Some(_), Some(Step::Status(status))) => *status,
            _ => 0,
        }
    }

    /// The faults that steps may wait for, each with its step's index.
    fn expected_faults(&self) -> Vec<(usize, ExpectedFault)> {
        let expected = |(index, line): (usize, &Line)| match &line.step {
            Step::Fault(status) => Some((index, ExpectedFault::Status(*status))),
            Step::See(text) => Some((index, ExpectedFault::Notice(text.clone()))),
            _ => None,
        };
        self.lines.iter().enumerate().filter_map(expected).collect()
    }

    /// Whether its steps say how another kernel ends, so that there is nothing left to watch for.
    fn ends_guest(&self) -> bool {
        let mut steps = self.lines.iter().map(|line| &line.step);
        let last = steps.rfind(|step| !step.is_setup() && !step.checks_output());
        matches!(last, Some(Step::Exit(_) | Step::PowerOff | Step::Stop))
    }

    /// Whether a `see` step looks for some of `warning`.
    fn looks_for(&self, warning: &str) -> bool {
        self.lines
            .iter()
            .any(|line| matches!(&line.step, Step::See(text) if warning.contains(text)))
    }
}

/// A step and where it was written.
#[derive(Debug)]
struct Line {
    number: usize,
    text: String,
    step: Step,
}

type TextAction = fn(&mut Machine, &str) -> Result<()>;

#[derive(Debug)]
enum Step {
    /// An option of the machine, with the file that it names, if any, and its text.
    Option(&'static MachineOption, PathBuf, String),
    /// A file on the machine, with its contents.
    File(String, String),
    Run(String),
    Start(String),
    Wait,
    Status(i32),
    Fault(i32),
    Expect(String),
    Reject(String),
    Match(regex_lite::Regex),
    /// One that the desktop answers, such as `window`.
    Desktop(TextAction, String),
    See(String),
    Keys(TextAction, String),
    Pointer(fn(&mut Machine, i32, i32) -> Result<()>, Place),
    /// From the first point to the second.
    Drag([i32; 4]),
    Wheel(i32),
    Send(Vec<u8>),
    Receive(Vec<u8>),
    Screenshot(PathBuf),
    /// A file on the machine, and one on the host.
    Compare(String, PathBuf),
    Reboot,
    /// How another kernel must end.
    Exit(End),
    PowerOff,
    Reset,
    PowerCut,
    Stop,
}

impl Step {
    /// Whether it comes before the machine boots.
    fn is_setup(&self) -> bool {
        matches!(self, Self::Option(..) | Self::File(..))
    }

    /// Whether it sets the option whose step is called `name`.
    fn sets(&self, name: &str) -> bool {
        matches!(self, Self::Option(option, ..) if option.step == Some(name))
    }

    /// Whether it works with another kernel than ours.
    fn suits_other_guests(&self) -> bool {
        match self {
            Self::Option(option, ..) => option.applies_to(GuestKind::OTHERS),
            Self::File(..) | Self::Send(_) | Self::Receive(_) => true,
            Self::Keys(..) | Self::Screenshot(_) | Self::Reboot => true,
            _ => self.checks_output() || self.needs_other_guest(),
        }
    }

    fn needs_other_guest(&self) -> bool {
        matches!(self, Self::Exit(_) | Self::PowerOff | Self::Reset | Self::PowerCut | Self::Stop)
    }

    fn checks_output(&self) -> bool {
        matches!(self, Self::Expect(_) | Self::Reject(_) | Self::Match(_))
    }
}

#[derive(Debug)]
enum Place {
    Text(String),
    /// In the front window's client area.
    Point([i32; 2]),
}
