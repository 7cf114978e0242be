//! The cases of C projects. Each test file is a program, which says what its cases are as it runs.

use std::{
    io,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::Result;
use gx_setup::{CFolder, CTest, Program, shell_word};
use qemu::{
    Builder, Captured,
    cases::{self, Cases, Verdict},
};

use super::{
    Options,
    case::{Case, Outcome, Place, Plan, printable_lines},
    packages::broken,
};

const HELPER: &str = "not run: it has no `main`, so it is linked into the other tests";
/// How many of the last lines of output explain a program's failure.
const MAX_OUTPUT_LINES: usize = 100;
/// Statuses from here on are those of faults and of `abort`.
const SIGNALLED: i32 = 128;
/// The time for a program, unless the user sets one.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// A case for each test file at or below `path`.
pub fn cases(path: &Path, options: &Options) -> Result<Vec<Case>> {
    let (project, scope) = (CFolder::around(path)?, path.canonicalize()?);
    let mut files: Vec<&Path> = project.tests().collect();
    files.retain(|file| {
        let real = project.path.join(file).canonicalize();
        path == project.path || real.is_ok_and(|real| real.starts_with(&scope))
    });
    if files.is_empty() {
        return Ok(Vec::new());
    }
    let built = match project.build_tests(&files, &options.build_options()) {
        Ok(built) => built,
        Err(error) => return Ok(vec![broken(&path.to_string_lossy(), &error)]),
    };

    let case = |(file, built): (&&Path, CTest)| {
        let source = tidy(&project.path.join(file));
        let name = source.to_string_lossy().into_owned();
        let program = match built {
            CTest::Built(program) => program,
            CTest::Helper => return Case::new(&name, Plan::Skip(HELPER.into())),
            CTest::Broken(error) => return broken(&name, &error),
        };
        let selector =
            format!("{} --filter {}", shell_word(&path.to_string_lossy()), shell_word(&name));
        let suite = Suite {
            machine: options.machine(),
            timeout: Some(options.timeout.unwrap_or(DEFAULT_TIMEOUT)).filter(|_| !options.gdb),
            rerun: options.rerun(&selector),
            root: project.path.clone(),
            source,
            program,
        };
        Case::new(&name, Plan::Suite(Box::new(move || suite.run())))
    };
    Ok(files.iter().zip(built).map(case).collect())
}

fn tidy(path: &Path) -> PathBuf {
    path.strip_prefix(".").unwrap_or(path).into()
}

struct Suite {
    program: Program,
    machine: Builder,
    timeout: Option<Duration>,
    /// The project's folder, from which its program names files.
    root: PathBuf,
    source: PathBuf,
    rerun: String,
}

impl Suite {
    /// The cases that the program reports, and one more if it fails in a way that they do not tell.
    fn run(self) -> Vec<Case> {
        let (start, mut captured) = (Instant::now(), Captured::default());
        let ended = self.execute(&mut captured);
        let printed = captured.into_output(0);
        let report = Cases::read(&printed.stdout);
        let Cases { cases, flaw, .. } = report.clone().unwrap_or_default();

        let failures = cases.iter().filter(|case| case.verdict == Verdict::Failed).count();
        let failure = match ended {
            Err(error) => Some(error.to_string()),
            // Unity's status is the number of failures, and TAP's often is.
            Ok(status)
                if status != 0
                    && (failures == 0 || (status >= SIGNALLED && status as usize != failures)) =>
            {
                Some(format!("it ended with status {status}"))
            }
            Ok(_) => flaw,
        };
        let whole = match failure {
            Some(cause) => {
                let lines: Vec<&str> = printed.text.lines().collect();
                let last = lines[lines.len().saturating_sub(MAX_OUTPUT_LINES)..].join("\n");
                Some(Outcome::Failed(start.elapsed(), self.explain(&format!("{cause}\n{last}"))))
            }
            None if report.is_none() => Some(Outcome::Passed(start.elapsed())),
            None if cases.is_empty() => Some(Outcome::Skipped("it has no case".into())),
            None => None,
        };

        let each = start.elapsed() / cases.len().max(1) as u32;
        let mut all: Vec<Case> = cases.into_iter().map(|case| self.case(case, each)).collect();
        all.extend(whole.map(|outcome| Case {
            place: Some(Place { file: self.source.clone(), line: None }),
            ..Case::new(&self.source.to_string_lossy(), Plan::Ran(outcome))
        }));
        all
    }

    fn execute(&self, captured: &mut Captured) -> qemu::Result<i32> {
        let boot_time = self.timeout.map(|timeout| timeout.max(DEFAULT_TIMEOUT));
        let mut machine =
            self.machine.clone().timeout(boot_time).built(self.program.clone()).boot()?;
        machine.set_input(io::empty())?;
        machine.set_timeout(self.timeout.unwrap_or(Duration::MAX));
        machine.start(&format!("run \"{}\"", self.program.name))?;
        let status = machine.finish_with(|stream, bytes| captured.push(stream, bytes))?;
        machine.set_timeout(DEFAULT_TIMEOUT);
        machine.power_off().map(|()| status)
    }

    fn case(&self, case: cases::Case, time: Duration) -> Case {
        let place = match case.place {
            Some((file, line)) => Place { file: self.locate(&file), line: Some(line) },
            None => Place { file: self.source.clone(), line: None },
        };
        let outcome = match case.verdict {
            Verdict::Passed => Outcome::Passed(time),
            Verdict::Skipped => Outcome::Skipped(printable_lines(&case.message)),
            Verdict::Failed => {
                let message = if case.message.is_empty() { "it failed" } else { &case.message };
                Outcome::Failed(time, self.explain(&format!("{place}: {message}")))
            }
        };
        let name = format!("{}::{}", self.source.display(), case.name);
        Case { place: Some(place), ..Case::new(&name, Plan::Ran(outcome)) }
    }

    /// The file that the program names. What a test printed without a line end may come before it.
    fn locate(&self, named: &str) -> PathBuf {
        let mut endings = named.char_indices().map(|(at, _)| self.root.join(&named[at..]));
        let found = if named.len() < 4096 { endings.find(|file| file.is_file()) } else { None };
        tidy(&found.unwrap_or_else(|| named.into()))
    }

    fn explain(&self, text: &str) -> String {
        format!("{}\n{}", printable_lines(text.trim_end()), self.rerun)
    }
}
