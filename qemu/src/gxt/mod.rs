//! `.gxt` files: firmware tests with one step a line, as a thin layer on [`crate::Machine`].

mod failure;
mod parse;
mod run;

use std::{path::PathBuf, time::Duration};

pub use failure::Failure;
pub use run::Runner;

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
    /// The `start` that no `wait` follows.
    fn unawaited(&self) -> Option<&Line> {
        let last = self.lines.iter().rfind(|line| matches!(line.step, Step::Start(_) | Step::Wait));
        last.filter(|line| matches!(line.step, Step::Start(_)))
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
    Expect(String),
    Reject(String),
    Match(regex_lite::Regex),
    Window(String),
    NoWindow(String),
    See(String),
    NoSee(String),
    Click(Place),
    Hover(Place),
    Drag([i32; 4]),
    Wheel(i32),
    Type(String),
    Key(String),
    Screenshot(PathBuf),
    Reboot,
}

/// A step that comes before the machine boots.
#[derive(Debug)]
enum Setup {
    Add(PathBuf, Option<String>),
    File(String, String),
    Program(PathBuf),
    Ramdisk(PathBuf),
    /// A new disk of so many MiB.
    Disk(u32),
    Memory(u32),
    Screen(u16, u16),
    Ps2Mouse,
}

#[derive(Debug)]
enum Place {
    Text(String),
    /// In the front window's client area.
    Point([i32; 2]),
}
