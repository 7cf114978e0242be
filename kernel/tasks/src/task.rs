//! The interface between a task and the loop that runs it.

use alloc::{collections::VecDeque, format, string::String, vec::Vec};
use core::{fmt::Display, time::Duration};

use gx_desktop::{Desktop, Key, WindowId};
use gx_fs::{DosTime, FileSystem};
use gx_link::status;

use crate::{Hardware, Pipe, native::Native};

/// What all tasks share.
pub struct World {
    /// The machine.
    pub platform: Hardware,
    /// The files.
    pub files: FileSystem,
    /// The screen.
    pub desktop: Desktop,
}

impl World {
    /// The date to give a file that is saved now.
    pub fn file_date(&self) -> DosTime {
        DosTime::new(self.platform.date())
    }

    /// What keeps the owner of a window from running: Ctrl-C in it, or its tombstone.
    pub(crate) fn hold(&mut self, window: WindowId) -> Option<Step> {
        if self.desktop.surface(window, |surface| surface.is_interrupted())? {
            return Some(Step::Exit(status::INTERRUPTED));
        }
        self.desktop.is_frozen(window).then_some(Step::Waiting)
    }
}

/// A task's console, for one step.
#[derive(Default)]
pub struct Io<'a> {
    /// What it prints.
    pub output: Vec<u8>,
    /// What it prints as errors, after its output.
    pub errors: Vec<u8>,
    /// Where among the errors its backtrace goes, if it has one.
    pub trace_at: Option<usize>,
    /// What it shows of the keys typed. This is no part of its output.
    pub echo: Vec<u8>,
    /// The keys typed at the console, if it is in the foreground.
    pub keys: Option<&'a mut VecDeque<Key>>,
    /// Lines from the host, if the host started it.
    pub pipe: Option<&'a mut Pipe>,
}

impl Io<'_> {
    /// Reports why the task called `name` cannot go on, and ends it.
    pub fn fail(&mut self, name: &str, cause: impl Display, status: i32) -> Step {
        self.errors.extend(format!("{name}: {cause}\n").bytes());
        Step::Exit(status)
    }
}

/// How a step ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// There is more to do at once.
    Busy,
    /// There is nothing to do until some interrupt has come, or its [`Task::deadline`].
    Waiting,
    /// The task is over, with this status.
    Exit(i32),
}

/// Work that is done a few milliseconds at a time.
pub trait Task {
    /// Does the next slice.
    fn step(&mut self, world: &mut World, io: &mut Io<'_>) -> Step;

    /// The uptime at which it stops waiting, even if no interrupt comes.
    fn deadline(&self) -> Option<Duration> {
        None
    }

    /// What it is doing, reported when the host times out.
    fn activity(&mut self) -> String {
        "runs".into()
    }

    /// Itself, if it is a native program.
    fn as_native(&mut self) -> Option<&mut Native> {
        None
    }

    /// Offers it a Ctrl-C. Unless it takes that itself, it is ended.
    fn interrupt(&mut self) -> bool {
        false
    }

    /// Lets go of its part of the world, after it has exited or been killed.
    fn end(&mut self, _world: &mut World) {}
}
