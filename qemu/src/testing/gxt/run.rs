//! Runs a test.

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    time::Duration,
};

use super::{DEFAULT_TIMEOUT, Failure, Line, MAX_FILE, Place, Step, Test};
use crate::{
    Error, Output,
    config::{Builder, options::Setter},
    machine::{End, Expected, Machine, Spares},
    testing::outcome::{Kind, Outcome},
};

/// How long a failed test's machine gets to describe its screen.
const DESCRIBE_TIMEOUT: Duration = Duration::from_secs(3);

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
        self.run_in(file.as_ref(), timeout, None)
    }

    fn run_in(
        &self,
        file: &Path,
        timeout: Duration,
        spares: Option<&Spares>,
    ) -> Result<(), Failure> {
        let test = Test::parse(&gx_setup::read_at_most(file, MAX_FILE).map_err(Failure::setup)?)?;
        let folder = file.parent().unwrap_or(Path::new(""));
        let mut builder = self.machine.clone().timeout(timeout);
        for line in &test.lines {
            builder = set_up(builder, &line.step, folder)
                .map_err(|cause| Failure::setup(cause).on_line(line.number, &line.text))?;
        }

        if test.lines.iter().any(|line| line.step.sets("qemu-arg")) {
            builder.working_folder = Some(Path::new(".").join(folder));
        }
        let commands =
            test.lines.iter().filter(|line| matches!(line.step, Step::Run(_) | Step::Start(_)));
        builder.breakpoint.commands = commands.map(|line| line.text.as_str()).collect();

        let mut run = Run {
            runner: self,
            file,
            folder,
            machine: spares.map_or_else(|| builder.boot(), |spares| spares.boot(&builder))?,
            last: Output::default(),
            started: None,
            checked_files: HashSet::new(),
        };
        run.all(&test).map_err(|failure| run.explain(failure))?;
        if let Some(spares) = spares {
            spares.keep(run.machine);
        }
        Ok(())
    }

    /// Runs one test, by default with the machine's timeout if it has one. It is for `gx` itself.
    /// With `spares`, it may share a QEMU with other tests.
    #[doc(hidden)]
    pub fn execute(&self, file: &Path, spares: Option<&Spares>) -> Outcome {
        match self.run_in(file, self.machine.timeout.unwrap_or(DEFAULT_TIMEOUT), spares) {
            Ok(()) => Outcome::new(Kind::Passed, ""),
            Err(failure) => failure.into_outcome(file),
        }
    }
}

/// Applies `step` if it is a set-up step.
fn set_up(builder: Builder, step: &Step, folder: &Path) -> Result<Builder, String> {
    let (option, file, text) = match step {
        Step::Option(option, file, text) => (option, folder.join(file), text),
        Step::File(path, contents) => return Ok(builder.file(path, contents.as_str())),
        _ => return Ok(builder),
    };
    let existing_file = || {
        file.metadata()
            .map(|_| file.clone())
            .map_err(|error| format!("{}: {error}", file.display()))
    };
    Ok(match option.setter {
        Setter::Switch(set) => set(builder),
        Setter::Text(set) => set(builder, text)?,
        Setter::Path(set) => set(builder, existing_file()?),
        Setter::Paths(set) => {
            set(builder, existing_file()?, (!text.is_empty()).then(|| text.trim_matches('"')))
        }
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
    pub checked_files: HashSet<PathBuf>,
}

impl<'a> Run<'a> {
    fn all(&mut self, test: &'a Test) -> Result<(), Failure> {
        if let Ok(gx) = self.machine.gx() {
            gx.faults.expected = Some(Expected { status: 0, faults: test.expected_faults() });
        }
        for (index, line) in test.lines.iter().enumerate() {
            self.line(test, index).map_err(|failure| self.blame(failure, Some(line)))?;
        }
        let Ok(gx) = self.machine.gx() else { return self.end_guest(test) };
        // The answer shows that the machine is not already powering off by itself.
        let ended = gx.sync().and_then(|_| gx.finish());
        // A machine without its files would pass a test of what they lack.
        let warning = gx.media_warnings().find(|warning| !test.looks_for(warning)).cloned();
        ended.map_err(|error| self.blame(error.into(), None))?;
        warning.map_or(Ok(()), |warning| Err(Failure::new(warning)))
    }

    /// Another kernel may run on, or end with success or as a step has checked.
    fn end_guest(&mut self, test: &Test) -> Result<(), Failure> {
        if test.ends_guest() { Ok(()) } else { Ok(self.machine.watch()?) }
    }

    fn line(&mut self, test: &'a Test, index: usize) -> Result<(), Failure> {
        let line = &test.lines[index];
        match line.step {
            Step::Start(_) => self.started = Some(line),
            Step::Wait => self.started = None,
            _ => {}
        }
        self.step(&line.step)?;
        if let Some(expected) = self.machine.gx().ok().and_then(|gx| gx.faults.expected.as_mut()) {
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
    fn blame(&mut self, failure: Failure, current: Option<&Line>) -> Failure {
        let has_failed = self.machine.gx().is_ok_and(|gx| gx.started_failure().is_some());
        match (self.started.filter(|_| has_failed), current) {
            (Some(line), _) => failure
                .on_line(line.number, &line.text)
                .with("to expect it", "use `wait` and `status`"),
            (None, Some(line)) => failure.on_line(line.number, &line.text),
            (None, None) => failure,
        }
    }

    fn step(&mut self, step: &Step) -> Result<(), Failure> {
        let machine = &mut self.machine;
        if step.checks_output() && machine.guest().is_ok() {
            self.last.text = machine.printed()?;
        }
        match step {
            Step::Option(..) | Step::File(..) => {}
            Step::Run(command) => self.last = machine.run(command)?,
            Step::Start(command) => machine.start(command)?,
            Step::Wait => self.last = machine.finish()?,
            Step::Fault(status) => machine.gx()?.wait_for_fault(*status)?,
            &Step::Exit(expected) => match (machine.wait_for_end(expected), expected) {
                (Err(Error::Exited(actual)), End::Exit(expected)) => {
                    let (wanted, found) = (format!("{expected:#x}"), format!("{actual:#x}"));
                    check(false, "the kernel has exited with another value", wanted, &found)?
                }
                (ended, _) => ended?,
            },
            Step::PowerOff => machine.wait_for_power_off()?,
            Step::Reset => machine.wait_for_reset()?,
            Step::PowerCut => machine.power_cut()?,
            // This fails if a forbidden text has come.
            Step::Stop => drop(machine.printed()?),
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

            Step::Desktop(action, text) | Step::Keys(action, text) => action(machine, text)?,
            Step::See(text) => machine.see(text)?,
            Step::Screenshot(name) => self.screenshot(&self.folder.join(name))?,
            Step::Compare(path, file) => self.compare(path, &self.folder.join(file))?,

            Step::Pointer(action, place) => {
                let [x, y] = match place {
                    Place::Text(text) => machine.locate(text)?,
                    &Place::Point(point) => machine.in_front(point)?,
                };
                action(machine, x, y)?
            }
            &Step::Drag([x, y, to_x, to_y]) => {
                let (from, to) = (machine.in_front([x, y])?, machine.in_front([to_x, to_y])?);
                machine.drag(from, to)?
            }
            Step::Wheel(notches) => machine.wheel(*notches)?,
            Step::Send(bytes) => machine.send_bytes(bytes)?,
            Step::Receive(bytes) => drop(machine.receive(bytes)?),
        }
        Ok(())
    }

    fn check_status(&self, expected: i32) -> Result<(), Failure> {
        let [wanted, found] = [expected, self.last.status].map(|status| format!("status {status}"));
        check(self.last.status == expected, "the command's status is wrong", wanted, &found)
    }

    fn check_output(&mut self, holds: bool, verb: &str, text: &str) -> Result<(), Failure> {
        let wanted = format!("output that {verb}: {text}");
        if !holds && self.machine.guest().is_ok() {
            // The explanation ends with the console anyway.
            return Err(Failure::new("the guest's output is wrong").with("expected", wanted));
        }
        check(holds, "the command's output is wrong", wanted, &self.last.text)
    }

    /// Adds what the machine can still tell.
    fn explain(&mut self, mut failure: Failure) -> Failure {
        if let Some(unmatched) = self.machine.unmatched() {
            failure = failure.with("uart", unmatched);
        }
        failure = failure.with("console", self.machine.transcript());
        if let Ok(gx) = self.machine.gx() {
            gx.faults.expected = None;
            gx.count_unfinished();
        }
        self.machine.set_timeout(DESCRIBE_TIMEOUT);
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

fn check(holds: bool, cause: &str, expected: String, actual: &str) -> Result<(), Failure> {
    if holds {
        return Ok(());
    }
    Err(Failure::new(cause).with("expected", expected).with("actual", actual))
}
