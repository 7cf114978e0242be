//! `test`: runs the tests of Rust packages, C projects and `.gxt` files, or all that the project has, in one
//! report.

mod c;
pub mod case;
mod find;
mod junit;
pub mod packages;
mod project;
mod record;
pub mod written;

use std::{
    fs,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    process::ExitCode,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Result, bail, ensure};
use case::{Case, Outcome, Plan, printable_lines};
use gx_setup::{BuildOptions, Parts, in_parallel, shell_word};
use gxm_core::text::printable;
use libtest_mimic::{Arguments, Completion, Trial};
use qemu::{Coverage, Firmware, Machine, MachinePool};
use record::Record;

use crate::{
    arguments, board_options::BoardOptions, cargo_options::CargoOptions, files::About, terminal,
};

#[derive(clap::Args)]
pub struct Options {
    /// .gxt files, Rust packages or workspaces, C tests, or folders of those. Without any: all of the project's tests
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Run only tests whose name holds TEXT
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    filter: Option<String>,
    /// Also run the tests that are marked #[ignore]
    #[arg(long)]
    include_ignored: bool,
    /// List the tests instead of running them
    #[arg(long)]
    list: bool,
    /// How many tests run at once; by default one for each core
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// The time for each test that does not set its own; by default 60, and 20 for a .gxt file
    #[arg(long, value_name = "SECONDS", value_parser = arguments::seconds)]
    timeout: Option<Duration>,
    /// Put a file or folder on each machine's ramdisk, at PATH or under its own name
    #[arg(long, value_name = "FILE[=PATH]", allow_hyphen_values = true)]
    add: Vec<PathBuf>,
    /// Boot a new machine for every test
    #[arg(long)]
    fresh: bool,
    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    junit: Option<PathBuf>,
    /// Write which lines of your Rust and C have run, as an lcov file, and print a table
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    coverage: Option<PathBuf>,
    #[arg(skip)]
    counters: Arc<Coverage>,
    /// Rewrite stored screenshots and files that differ
    #[arg(long)]
    bless: bool,
    /// How to boot: direct, bios or uefi
    #[arg(long, default_value_t)]
    firmware: Firmware,
    /// Have each machine wait for a debugger, without a timeout
    #[arg(long)]
    gdb: bool,
    #[command(flatten)]
    board: BoardOptions,
    #[command(flatten)]
    cargo: CargoOptions,
}

impl Options {
    /// The last line of a failure: how to debug the test that `selector` picks.
    fn rerun(&self, selector: &str) -> String {
        let mut words: Vec<String> = vec![format!("{} test --gdb", terminal::invocation())];
        if self.firmware != Firmware::Direct {
            words.push(format!("--firmware {}", self.firmware));
        }
        words.extend(
            self.add.iter().map(|file| format!("--add {}", shell_word(&file.to_string_lossy()))),
        );
        words.extend(self.board.words());
        words.extend(self.cargo.words());
        format!("{:>12}: {}", "debug it", printable(&format!("{} {selector}", words.join(" "))))
    }

    /// A case that `run` judges on a machine, and that `selector` picks on the command line.
    fn machine_case(
        &self,
        name: &str,
        selector: &str,
        run: impl FnOnce() -> qemu::Result<()> + Send + 'static,
    ) -> Case {
        let rerun = self.rerun(selector);
        let explain =
            move |error: qemu::Error| format!("{}\n{rerun}", printable_lines(&error.to_string()));
        Case::new(name, Plan::Run(Box::new(move || run().map_err(explain))))
    }

    fn machine(&self) -> qemu::Builder {
        let machine = self.board.apply(Machine::builder().firmware(self.firmware).gdb(self.gdb));
        let mut machine =
            self.add.iter().fold(machine, |machine, file| arguments::add(machine, file));
        if self.coverage.is_some() {
            machine = machine.coverage(self.counters.clone());
        }
        match self.timeout {
            Some(timeout) => machine.timeout(timeout),
            None => machine,
        }
    }

    fn build_options(&self) -> BuildOptions {
        let (coverage, for_debugger) = (self.coverage.is_some(), self.gdb);
        BuildOptions { coverage, for_debugger, ..self.cargo.build_options() }
    }

    fn jobs(&self) -> Option<NonZeroUsize> {
        if self.gdb { Some(NonZeroUsize::MIN) } else { self.jobs }
    }

    fn pool(&self) -> MachinePool {
        if self.fresh {
            MachinePool::without_reuse(self.machine())
        } else {
            MachinePool::new(self.machine())
        }
    }
}

pub fn run(mut options: Options) -> Result<ExitCode> {
    for (option, report) in [("--junit", &options.junit), ("--coverage", &options.coverage)] {
        if let Some(report) = report.as_deref().filter(|report| find::is_test(report)) {
            let report = report.display();
            bail!("{report}: the report would replace a test; {option} takes the report's name");
        }
    }
    terminal::die_quietly_on_closed_pipe();
    if options.paths.is_empty() && (!options.cargo.packages.is_empty() || is_in_users_project()) {
        options.paths.push(".".into());
    }
    if options.list {
        return list(select(&options)?);
    }
    let record = Record::start(options.junit.clone())?;
    // As with JUnit, an earlier report must not pass for this run's.
    if let Some(file) = &options.coverage {
        write_report(file, "")?;
    }
    let result = select(&options).and_then(|cases| run_cases(cases, &options, &record));
    let written = record.finish(result.as_ref().err());
    result.and_then(|status| written.map(|()| status))
}

/// Whether the current folder has a crate, C tests or `.gxt` files, and is no part of the checkout.
fn is_in_users_project() -> bool {
    let Ok(here) = std::env::current_dir() else { return false };
    let is_ours = crate::checkout::sources().is_ok_and(|sources| {
        sources.root().canonicalize().is_ok_and(|root| here.starts_with(root))
    });
    let nearby = || walkdir::WalkDir::new(&here).max_depth(2).into_iter().flatten();
    !is_ours
        && (here.join("Cargo.toml").is_file() || nearby().any(|entry| find::is_test(entry.path())))
}

/// The cases that the options ask for. There is at least one.
fn select(options: &Options) -> Result<Vec<Case>> {
    let mut cases = match &options.paths[..] {
        [] => project::cases(options)?,
        paths => find::cases(paths, options)?,
    };
    let Some(filter) = &options.filter else {
        ensure!(!cases.is_empty(), "found no test");
        return Ok(cases);
    };
    // A suite may hold such a case, unless the filter names a test file.
    let is_suite = |case: &Case| matches!(case.plan, Plan::Suite(_));
    let file = filter.split("::").next().unwrap_or(filter);
    let names_file = cases.iter().any(|case| is_suite(case) && case.name.ends_with(file));
    cases.retain(|case| match case.plan {
        Plan::Broken(_) => true,
        Plan::Suite(_) => !names_file || case.name.ends_with(file),
        _ => case.name.contains(filter),
    });
    ensure!(!cases.is_empty(), "found no test whose name holds {filter:?}");
    Ok(cases)
}

fn list(cases: Vec<Case>) -> Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for Case { name, plan, .. } in cases {
        if let Plan::Broken(explanation) = plan {
            terminal::tell(format_args!("error: {name}: {explanation}"));
            status = ExitCode::FAILURE;
        } else {
            terminal::print(format_args!("{name}: test\n"))?;
        }
    }
    Ok(status)
}

fn run_cases(cases: Vec<Case>, options: &Options, record: &Arc<Record>) -> Result<ExitCode> {
    // Now, so that progress and questions do not get mixed up with results.
    prepare(options.firmware)?;
    record.expect(&cases);
    let cases = run_suites(cases, options)?;
    record.expect(&cases);
    let trial = |(index, Case { name, plan, .. }): (usize, Case)| {
        let record = record.clone();
        Trial::ignorable_test(name, move || {
            let outcome = outcome_of(plan);
            record.set(index, outcome.clone());
            match outcome {
                Outcome::Passed(_) => Ok(Completion::Completed),
                Outcome::Failed(_, explanation) => Err(explanation.into()),
                Outcome::Skipped(reason) => {
                    Ok(Completion::Ignored { reason: (!reason.is_empty()).then_some(reason) })
                }
            }
        })
    };
    let test_threads = options.jobs().map(NonZeroUsize::get);
    let conclusion = libtest_mimic::run(
        &Arguments { test_threads, ..Arguments::default() },
        cases.into_iter().enumerate().map(trial).collect(),
    );
    if let Some(file) = &options.coverage {
        let lines = options.counters.lines()?;
        ensure!(
            !lines.is_empty() || conclusion.has_failed(),
            "there is no coverage: no test runs Rust or C that gx built"
        );
        write_report(file, &lines.lcov())?;
        terminal::print(lines.table())?;
    }
    if conclusion.has_failed() {
        return Ok(ExitCode::FAILURE);
    }
    ensure!(conclusion.num_passed > 0, "no test has run: each is ignored, or not for the machine");
    Ok(ExitCode::SUCCESS)
}

fn write_report(file: &Path, text: &str) -> Result<()> {
    let folder = file.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder).and_then(|()| fs::write(file, text)).about(file)
}

/// Puts the cases that each suite turns out to have in its place.
fn run_suites(cases: Vec<Case>, options: &Options) -> Result<Vec<Case>> {
    let filter = options.filter.as_deref().unwrap_or_default();
    let expand = |case: Case| {
        let Plan::Suite(run) = case.plan else { return vec![case] };
        let mut found = run();
        // No filter hides the failure of a whole suite, as cases may be missing.
        let is_whole = |own: &Case| {
            own.name == case.name && matches!(own.plan, Plan::Ran(Outcome::Failed(..)))
        };
        found.retain(|own| own.name.contains(filter) || is_whole(own));
        found
    };
    let cases: Vec<Case> =
        in_parallel(cases, options.jobs(), expand).into_iter().flatten().collect();
    ensure!(!cases.is_empty(), "found no test whose name holds {filter:?}");
    Ok(cases)
}

fn outcome_of(plan: Plan) -> Outcome {
    let start = Instant::now();
    match plan {
        Plan::Run(run) => match run() {
            Ok(()) => Outcome::Passed(start.elapsed()),
            Err(explanation) => Outcome::Failed(start.elapsed(), explanation),
        },
        Plan::Suite(_) => Outcome::Failed(Duration::ZERO, "the suite was not run".into()),
        Plan::Ran(outcome) => outcome,
        Plan::Skip(reason) => Outcome::Skipped(reason),
        Plan::Broken(explanation) => Outcome::Failed(Duration::ZERO, explanation),
    }
}

fn prepare(firmware: Firmware) -> Result<()> {
    let (qemu, parts) = (gx_setup::packages::qemu()?, Parts::get()?);
    if firmware == Firmware::Uefi {
        gx_setup::ovmf(&qemu)?;
    }
    if firmware != Firmware::Direct {
        parts.image_tool(firmware.name())?;
    }
    Ok(())
}
