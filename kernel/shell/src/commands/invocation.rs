//! What a command is given, and what it gives back.

use alloc::{
    boxed::Box,
    format,
    string::{String, ToString},
    vec::Vec,
};
use core::fmt::{self, Display};

use gx_fs::{Bytes, Path};
use gx_link::keyboard::Layout;
use gx_platform::reserve::{self, OutOfMemory};
use gx_tasks::{Task, World, status};
use gxm_core::{guidexos::Manifest, text::printable};

use crate::{Turn, jobs::Jobs, limits, search, words::SyntaxError};

/// Why a command failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}: unknown command; `help` lists them, and `apps` the programs")]
    Unknown(String),
    #[error("{0}: no such program; `apps` lists them")]
    NoProgram(String),
    /// The dispatcher turns this into [`Error::Usage`].
    #[error("wrong arguments")]
    Arguments,
    #[error("usage: {0}")]
    Usage(&'static str),
    #[error(transparent)]
    Syntax(#[from] SyntaxError),
    #[error("{subject}: {cause}")]
    About { subject: String, cause: String },
    /// Lines that name their own subjects, such as an assembler's.
    #[error("{0}")]
    Report(String),
    #[error("too many programs are running; the limit is {}", limits::JOBS)]
    TooManyJobs,
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
}

impl Error {
    pub fn report(lines: impl Display) -> Self {
        Self::Report(lines.to_string())
    }
}

/// Names the file or argument that an error is about.
pub trait About<T> {
    fn about(self, subject: &str) -> Result<T, Error>;
}

impl<T, E: Display> About<T> for Result<T, E> {
    fn about(self, subject: &str) -> Result<T, Error> {
        self.map_err(|cause| Error::About { subject: subject.into(), cause: cause.to_string() })
    }
}

/// How a command goes on once it has returned.
pub enum Outcome {
    /// What it wrote to the [`Invocation`] is printed.
    Done,
    /// A task prints the rest.
    Print(Box<dyn Task>),
    /// A program runs, with a number of its own.
    Program(Box<dyn Task>),
    /// The machine stops.
    Stop(Turn),
}

/// One run of a command.
pub struct Invocation<'a> {
    pub world: &'a mut World,
    pub folder: &'a mut Path,
    pub jobs: &'a mut Jobs,
    pub layout: &'a mut Layout,
    pub output: Vec<u8>,
    pub errors: String,
    pub status: i32,
}

impl<'a> Invocation<'a> {
    pub fn new(
        world: &'a mut World,
        folder: &'a mut Path,
        jobs: &'a mut Jobs,
        layout: &'a mut Layout,
    ) -> Self {
        Self {
            world,
            folder,
            jobs,
            layout,
            output: Vec::new(),
            errors: String::new(),
            status: status::SUCCESS,
        }
    }

    pub fn path(&self, name: &str) -> Path {
        self.folder.join(name)
    }

    pub fn read(&self, name: &str) -> Result<Bytes, Error> {
        self.world.files.read(&self.path(name)).about(name)
    }

    /// The file at `name`; failing that, an app's manifest, or the program that the name starts.
    pub fn read_program(&self, name: &str) -> Result<Bytes, Error> {
        self.read(name).or_else(|error| {
            let program = || self.read(&self.find_program(name)?).ok();
            self.manifest_of(name).or_else(program).ok_or(error)
        })
    }

    /// The path of the program that `name` means, unless `name` is itself that of a file.
    pub fn find_program(&self, name: &str) -> Option<String> {
        let is_file: bool = self.world.files.is_file(&self.path(name));
        (!is_file).then(|| search::find(name, self.folder, &self.world.files).ok()?)?
    }

    /// The manifest of a guideXOS Server app, if `name` is one or the folder of one.
    pub fn manifest_of(&self, name: &str) -> Option<Bytes> {
        let mut path = self.path(name);
        if !path.name().eq_ignore_ascii_case(Manifest::FILE_NAME) {
            path = path.join(Manifest::FILE_NAME);
        }
        self.world.files.read(&path).ok()
    }

    /// Checks that one more program may start.
    pub fn admit_program(&self) -> Result<(), Error> {
        let running = self.jobs.queue.iter().filter(|job| job.killed.is_none()).count();
        if running >= limits::JOBS { Err(Error::TooManyJobs) } else { Ok(reserve::check(0)?) }
    }

    /// Makes `write!` and `writeln!` work on an invocation.
    pub fn write_fmt(&mut self, text: fmt::Arguments<'_>) -> Result<(), Error> {
        struct Sink<'a>(&'a mut Vec<u8>);
        impl fmt::Write for Sink<'_> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                reserve::append(self.0, text.as_bytes()).map_err(|_| fmt::Error)
            }
        }
        Ok(fmt::write(&mut Sink(&mut self.output), text).map_err(|_| OutOfMemory)?)
    }

    pub fn warn(&mut self, subject: &str, warning: impl Display) {
        self.errors += &format!("{}: warning: {warning}\n", printable(subject));
    }

    /// Reports an error and sets the status. The command may go on with its other arguments.
    pub fn fail(&mut self, error: &Error) -> Outcome {
        for line in error.to_string().lines() {
            self.errors.extend([&printable(line), "\n"]);
        }
        self.status = match error {
            Error::Unknown(_) | Error::NoProgram(_) => status::UNKNOWN_COMMAND,
            Error::Arguments | Error::Usage(_) | Error::Syntax(_) => status::USAGE,
            Error::About { .. } | Error::Report(_) | Error::TooManyJobs | Error::OutOfMemory(_) => {
                status::FAILURE
            }
        };
        Outcome::Done
    }

    /// Does `work` for each of at least one name, going on after errors.
    pub fn for_each(
        &mut self,
        names: &[&str],
        mut work: impl FnMut(&mut Self, &str) -> Result<(), Error>,
    ) -> Result<Outcome, Error> {
        for name in names {
            if let Err(error) = work(self, name) {
                self.fail(&error);
            }
        }
        if names.is_empty() { Err(Error::Arguments) } else { Ok(Outcome::Done) }
    }
}

/// Splits `arguments` into whether they hold `flag`, and the rest. Any other flag is an error.
pub fn take_flag<'a>(arguments: &[&'a str], flag: &str) -> Result<(bool, Vec<&'a str>), Error> {
    let (flags, rest): (Vec<&str>, Vec<&str>) =
        arguments.iter().partition(|word| word.starts_with('-'));
    if flags.iter().all(|&given| given == flag) {
        Ok((!flags.is_empty(), rest))
    } else {
        Err(Error::Arguments)
    }
}
