//! Runs a test.

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    time::Duration,
};

use super::{DEFAULT_TIMEOUT, Failure, Line, MAX_FILE, Place, Setup, Step, Test};
use crate::{Builder, Error, Machine, Output, machine::Expected};

/// How long a failed test's machine gets to describe its screen.
const LAST_WORDS: Duration = Duration::from_secs(3);
/// How long another kernel is watched for a crash after the last step.
const AFTERMATH: Duration = Duration::from_millis(100);
const SUCCESS: u32 = gx_link::Exit::PowerOff as u32;

/// Runs `.gxt` files.
#[derive(Clone, Debug)]
pub struct Runner {
    /// The machine that each test starts from.
    pub machine: Builder,
    /// Whether `screenshot` and `compare` steps store what they find instead of comparing it.
    pub bless: bool,
    /// The folder for the pictures that explain failures.
    pub pictures: PathBuf,
}

impl Default for Runner {
    fn default() -> Self {
        Self { machine: Builder::default(), bless: false, pictures: "target/gx-failures".into() }
    }
}

impl Runner {
    /// Runs one test on a freshly booted machine. It passes only if every step does, no program
    /// faults unless a step expects that, and the kernel then powers off in good order.
    pub fn run(&self, file: impl AsRef<Path>) -> Result<(), Failure> {
        self.run_with_timeout(file, DEFAULT_TIMEOUT)
    }

    /// The same, with another timeout for a test that has no `timeout` step.
    pub fn run_with_timeout(
        &self,
        file: impl AsRef<Path>,
        timeout: Duration,
    ) -> Result<(), Failure> {
        let file = file.as_ref();
        let test = Test::parse(&gx_setup::read_at_most(file, MAX_FILE).map_err(Failure::new)?)?;
        let folder = file.parent().unwrap_or(Path::new(""));
        let scratch = gx_setup::Scratch::new().map_err(Failure::new)?;
        let mut builder = test
            .lines
            .iter()
            .try_fold(self.machine.clone().timeout(timeout), |builder, line| {
                set_up(builder, line, folder, scratch.path())
            })?;

        let commands =
            test.lines.iter().filter(|line| matches!(line.step, Step::Run(_) | Step::Start(_)));
        builder.debuggee.0 = commands.map(|line| line.text.as_str()).collect();

        let mut run = Run {
            runner: self,
            file,
            folder,
            machine: builder.boot()?,
            last: Output::default(),
            started: None,
            settled: HashSet::new(),
        };
        run.all(&test).map_err(|failure| run.explain(failure))
    }
}

fn set_up(
    builder: Builder,
    line: &Line,
    folder: &Path,
    scratch: &Path,
) -> Result<Builder, Failure> {
    let existing = |name: &Path| {
        let path = folder.join(name);
        path.metadata().map_err(|error| {
            Failure::at(line.number, &line.text, format!("{}: {error}", path.display()))
        })?;
        Ok::<PathBuf, Failure>(path)
    };
    Ok(match &line.step {
        Step::Timeout(timeout) => builder.timeout(*timeout),
        Step::Setup(Setup::Add(file, None)) => builder.add(existing(file)?),
        Step::Setup(Setup::Add(file, Some(path))) => builder.add_as(existing(file)?, path),
        Step::Setup(Setup::File(path, contents)) => builder.file(path, contents.as_str()),
        Step::Setup(Setup::Program(source)) => builder.program(existing(source)?),
        Step::Setup(Setup::Ramdisk(file)) => builder.ramdisk(existing(file)?),
        Step::Setup(Setup::Kernel(file)) => builder.kernel(existing(file)?),
        Step::Setup(Setup::Disk(size)) => builder.disk(scratch.join("disk")).disk_capacity(*size),
        Step::Setup(Setup::Memory(size)) => builder.memory(*size),
        Step::Setup(Setup::Screen(width, height)) => builder.screen(*width, *height),
        Step::Setup(Setup::Keyboard(layout)) => builder.keyboard(*layout),
        Step::Setup(Setup::Ps2Mouse) => builder.ps2_mouse(),
        Step::Setup(Setup::Device(spec)) => builder.device(spec),
        Step::Setup(Setup::Hardware) => builder.hardware(),
        Step::Setup(Setup::Uart) => builder.uart(),
        Step::Setup(Setup::VirtualTime) => builder.virtual_time(),
        _ => builder,
    })
}

pub(super) struct Run<'a> {
    pub runner: &'a Runner,
    pub file: &'a Path,
    folder: &'a Path,
    pub machine: Machine,
    last: Output,
    /// The `start` whose command has not been waited for.
    started: Option<&'a Line>,
    /// The files that earlier steps have found right or stored, so that no later one may.
    pub settled: HashSet<PathBuf>,
}

impl<'a> Run<'a> {
    fn all(&mut self, test: &'a Test) -> Result<(), Failure> {
        self.machine.expected = Some(Expected { status: 0, faults: test.expected_faults() });
        for (index, line) in test.lines.iter().enumerate() {
            self.line(test, index).map_err(|failure| self.blame(failure, Some(line)))?;
        }
        if self.machine.has_guest() {
            return match (self.machine.rest("the test to end", AFTERMATH), test.expects_exit()) {
                (Ok(()) | Err(Error::Exited(SUCCESS)), _) | (Err(Error::Exited(_)), true) => Ok(()),
                (Err(error), _) => Err(error.into()),
            };
        }
        // The answer shows that the machine is not already powering off by itself.
        let ended = self.machine.front_origin().and_then(|_| self.machine.switch_off());
        ended.map_err(|error| self.blame(error.into(), None))?;
        self.check_media(test)
    }

    fn line(&mut self, test: &'a Test, index: usize) -> Result<(), Failure> {
        let line = &test.lines[index];
        match line.step {
            Step::Start(_) => self.started = Some(line),
            Step::Wait => self.started = None,
            _ => {}
        }
        self.step(&line.step)?;
        if let Some(expected) = &mut self.machine.expected {
            expected.faults.retain(|(step, _)| *step > index);
            if let Step::Start(_) = line.step {
                expected.status = test.status_of(index);
            }
        }
        let status_follows =
            matches!(test.lines.get(index + 1), Some(Line { step: Step::Status(_), .. }));
        if matches!(line.step, Step::Run(_) | Step::Wait) && !status_follows {
            self.check_status(0)?;
        }
        Ok(())
    }

    /// Puts a failure on the `start` whose command has failed, or else on the `current` line.
    fn blame(&self, failure: Failure, current: Option<&Line>) -> Failure {
        match (self.started.filter(|_| self.machine.started_failure().is_some()), current) {
            (Some(line), _) => failure
                .on_line(line.number, &line.text)
                .with("to expect it", "use `wait` and `status`"),
            (None, Some(line)) => failure.on_line(line.number, &line.text),
            (None, None) => failure,
        }
    }

    /// A machine without its files would pass a test of what they lack.
    fn check_media(&self, test: &Test) -> Result<(), Failure> {
        match self.machine.lost_media().find(|warning| !test.looks_for(warning)) {
            Some(warning) => Err(Failure::new(warning)),
            None => Ok(()),
        }
    }

    fn step(&mut self, step: &Step) -> Result<(), Failure> {
        let machine = &mut self.machine;
        match step {
            Step::Setup(_) | Step::Timeout(_) => {}
            Step::Run(command) => self.last = machine.run(command)?,
            Step::Start(command) => machine.start(command)?,
            Step::Wait => self.last = machine.finish()?,
            Step::Fault(status) => machine.wait_for_fault(*status)?,
            &Step::Exit(expected) => {
                let actual = machine.wait_for_exit()?;
                if actual != expected {
                    let failure = Failure::new("the kernel has exited with another value");
                    return Err(failure
                        .with("expected", format!("{expected:#x}"))
                        .with("actual", format!("{actual:#x}")));
                }
            }
            Step::Reboot => machine.reboot()?,

            Step::Status(status) => self.check_status(*status)?,
            Step::Expect(text) => {
                self.check_output(self.last.text.contains(text), "holds", text)?
            }
            Step::Reject(text) => {
                self.check_output(!self.last.text.contains(text), "lacks", text)?
            }
            Step::Match(pattern) => {
                self.check_output(pattern.is_match(&self.last.text), "matches", pattern.as_str())?
            }

            Step::Window(title) => machine.wait_for_window(title)?,
            Step::NoWindow(title) => machine.wait_for_no_window(title)?,
            Step::See(text) => machine.see(text)?,
            Step::NoSee(text) => machine.wait_until_gone(text)?,
            Step::Screenshot(name) => self.screenshot(&self.folder.join(name))?,
            Step::Compare(path, file) => self.compare(path, &self.folder.join(file))?,

            Step::Click(place) => {
                locate(machine, place).and_then(|[x, y]| machine.click_screen(x, y))?
            }
            Step::Hover(place) => {
                locate(machine, place).and_then(|[x, y]| machine.move_to(x, y))?
            }
            &Step::Drag { from, to } => {
                let (from, to) =
                    (locate(machine, &Place::Point(from))?, locate(machine, &Place::Point(to))?);
                machine.drag(from, to)?;
            }
            Step::Wheel(notches) => machine.wheel(*notches)?,
            Step::Type(text) => machine.type_text(text)?,
            Step::Key(name) => machine.key(name)?,
            Step::KeyDown(name) => machine.key_down(name)?,
            Step::KeyUp(name) => machine.key_up(name)?,
            Step::Send(bytes) => machine.send_bytes(bytes)?,
            Step::Receive(bytes) => drop(machine.receive(bytes)?),
        }
        Ok(())
    }

    fn check_status(&self, expected: i32) -> Result<(), Failure> {
        if self.last.status == expected {
            return Ok(());
        }
        Err(Failure::new("the command's status is wrong")
            .with("expected", format!("status {expected}"))
            .with("actual", format!("status {}", self.last.status)))
    }

    fn check_output(&self, holds: bool, verb: &str, text: &str) -> Result<(), Failure> {
        if holds {
            return Ok(());
        }
        Err(Failure::new("the command's output is wrong")
            .with("expected", format!("output that {verb}: {text}"))
            .with("actual", &self.last.text))
    }

    /// Adds what the machine can still tell.
    fn explain(&mut self, mut failure: Failure) -> Failure {
        if self.machine.has_uart && !self.machine.has_guest() {
            failure = failure.with("uart", self.machine.unmatched());
        }
        failure = failure.with("console", self.machine.transcript());
        self.machine.expected = None;
        self.machine.count_unfinished();
        self.machine.set_timeout(LAST_WORDS);
        match self.machine.describe() {
            Ok(scene) => failure = failure.with("on screen", scene),
            Err(Error::Timeout(_)) => {
                failure = failure.with("on screen", "the kernel does not answer")
            }
            Err(Error::Impossible(_)) => {}
            Err(_) => return failure,
        }
        match self.machine.screenshot_now() {
            Ok(screen) => failure.with("screenshot", self.keep(&screen, "actual")),
            Err(_) => failure,
        }
    }
}

fn locate(machine: &mut Machine, place: &Place) -> crate::Result<[i32; 2]> {
    match place {
        Place::Text(text) => machine.locate(text),
        Place::Point([x, y]) => machine
            .front_origin()
            .map(|[left, top]| [left.saturating_add(*x), top.saturating_add(*y)]),
    }
}
