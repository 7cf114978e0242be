//! `.gxt` files: firmware tests with one step a line, as a thin layer on [`crate::Machine`].

mod escapes;
mod failure;
mod parse;
mod run;
mod stored;

use std::{path::PathBuf, time::Duration};

pub use failure::Failure;
pub use run::Runner;

use crate::machine::ExpectedFault;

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

    fn expects_exit(&self) -> bool {
        self.lines.iter().any(|line| matches!(line.step, Step::Exit(_)))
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

#[derive(Debug)]
enum Step {
    Setup(Setup),
    Timeout(Duration),
    Run(String),
    Start(String),
    Wait,
    Status(i32),
    Fault(i32),
    Expect(String),
    Reject(String),
    Match(regex_lite::Regex),
    Window(String),
    NoWindow(String),
    See(String),
    NoSee(String),
    Click(Place),
    Hover(Place),
    Drag {
        from: [i32; 2],
        to: [i32; 2],
    },
    Wheel(i32),
    Type(String),
    Key(String),
    KeyDown(String),
    KeyUp(String),
    Send(Vec<u8>),
    Receive(Vec<u8>),
    Screenshot(PathBuf),
    /// A file on the machine, and one on the host.
    Compare(String, PathBuf),
    Reboot,
    /// What another kernel must write to the exit port.
    Exit(u32),
}

impl Step {
    /// Whether it works with another kernel than ours.
    fn suits_any_kernel(&self) -> bool {
        match self {
            Self::Setup(setup) => {
                !matches!(setup, Setup::Program(_) | Setup::Disk(_) | Setup::Kernel(_))
            }
            Self::Timeout(_) | Self::Type(_) | Self::Key(_) | Self::Send(_) | Self::Receive(_) => {
                true
            }
            Self::KeyDown(_) | Self::KeyUp(_) | Self::Screenshot(_) | Self::Exit(_) => true,
            _ => false,
        }
    }
}

/// A step that comes before the machine boots.
#[derive(Debug)]
enum Setup {
    Add(PathBuf, Option<String>),
    File(String, String),
    Program(PathBuf),
    Ramdisk(PathBuf),
    Kernel(PathBuf),
    /// A new disk of so many MiB.
    Disk(u32),
    Memory(u32),
    Screen(u16, u16),
    Keyboard(gx_link::keyboard::Layout),
    Ps2Mouse,
    Device(String),
    Hardware,
    Uart,
    VirtualTime,
}

#[derive(Debug)]
enum Place {
    Text(String),
    /// In the front window's client area.
    Point([i32; 2]),
}
