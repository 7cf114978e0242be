//! `test`: runs the tests of Rust packages, C projects and `.gxt` files, or all that the project has.
//!
//! Every test goes one way: [`discover`] finds it as a [`Test`], [`execute`] turns that into an
//! outcome, and [`report`] shows the outcome. `runner` goes the same way.

pub mod discover;
pub mod execute;
mod model;
pub mod report;

use std::{
    fs,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    process::ExitCode,
    sync::Arc,
    time::Instant,
};

use anyhow::{Result, bail, ensure};
use execute::{Capture, Executor, pools::Pools};
use gx_setup::BuildOptions;
use libtest_mimic::{Arguments, FormatSetting};
use model::{Job, Test};
use qemu::{Builder, Coverage};
use report::Report;

use crate::{cargo_options::CargoOptions, files::About, machine_flags::MachineFlags, terminal};

#[derive(clap::Args)]
#[command(mut_arg("disk", |arg| arg.hide(true)), mut_arg("disk-size", |arg| arg.hide(true)))]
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
    /// Fail each test that cannot run, unless it is marked or filtered out
    #[arg(long)]
    strict: bool,
    /// Run each test N times, or until it fails
    #[arg(long, value_name = "N")]
    repeat: Option<NonZeroUsize>,
    /// Start no more tests once one has failed
    #[arg(long)]
    fail_fast: bool,
    /// Show what the tests that pass have printed
    #[arg(long)]
    show_output: bool,
    /// Show each test's peak stack and heap
    #[arg(long)]
    show_memory: bool,
    /// Check every access in C and C++, and look for undefined behaviour and leaks
    #[arg(long)]
    sanitize: bool,
    /// Print a character for each test, not a line
    #[arg(long, short)]
    quiet: bool,
    /// List the tests instead of running them
    #[arg(long)]
    list: bool,
    /// How many tests run at once; by default one for each core
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Boot a new machine for every test
    #[arg(long)]
    fresh: bool,
    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    junit: Option<PathBuf>,
    /// Write which lines of your Rust and C have run, as an lcov file, and print a table
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    coverage: Option<PathBuf>,
    /// Rewrite stored screenshots and files that differ
    #[arg(long)]
    bless: bool,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    cargo: CargoOptions,
}

impl Options {
    /// The command that debugs the test that `selector` picks.
    fn rerun(&self, selector: &str) -> String {
        let start = vec![format!("{} test --gdb", terminal::invocation())];
        let machine = self.machine.words(&["gdb", "timeout"]);
        let sanitize = Vec::from_iter(self.sanitize.then(|| "--sanitize".into()));
        [start, machine, sanitize, self.cargo.words(), vec![selector.into()]].concat().join(" ")
    }

    fn build_options(&self) -> BuildOptions {
        let (coverage, for_debugger) = (self.coverage.is_some(), self.machine.has("gdb"));
        BuildOptions {
            coverage,
            for_debugger,
            sanitize: self.sanitize,
            ..self.cargo.build_options()
        }
    }

    /// Finds the tests. Their machines count lines in `coverage`, if that is asked for.
    fn discover(&self, coverage: &Arc<Coverage>) -> Result<Vec<Test>> {
        let adjust = |machine: Builder| {
            let machine = machine
                .build_options(BuildOptions { packages: Vec::new(), ..self.build_options() });
            if self.coverage.is_some() { machine.coverage(coverage.clone()) } else { machine }
        };
        discover::tests(self, &Pools::new(&self.machine, &adjust, self.fresh))
    }

    fn executor(&self, tests: &[Test]) -> Executor {
        let Self { strict, bless, repeat, fail_fast, .. } = *self;
        let capture = if self.show_output { Capture::All } else { Capture::Failures };
        // A QEMU that can serve again takes a little longer to start.
        let files = tests.iter().filter(|test| matches!(test.job, Job::Gxt(..))).count();
        let spares = (!self.fresh && (files > 1 || repeat.is_some())).then(qemu::Spares::default);
        Executor { spares, capture, strict, bless, repeat, fail_fast, ..Executor::default() }
    }
}

pub fn run(mut options: Options) -> Result<ExitCode> {
    for (option, report) in [("--junit", &options.junit), ("--coverage", &options.coverage)] {
        if let Some(report) = report.as_deref().filter(|report| is_test_or_source(report)) {
            let report = report.display();
            bail!(
                "{report}: the report would replace a test or a source; {option} takes the report's name"
            );
        }
    }
    ensure!(
        !options.machine.has("disk"),
        "cannot use --disk with tests: one could change it for the next. The step `disk` gives a test its own"
    );
    options.paths.iter().try_for_each(|path| crate::arguments::refuse_qemu_option(path))?;
    terminal::die_quietly_on_closed_pipe();
    if options.paths.is_empty()
        && (!options.cargo.packages.is_empty() || discover::is_in_users_project())
    {
        options.paths.push(".".into());
    }
    if options.list {
        return list(&options);
    }
    let report = Report::start(options.junit.clone())?;
    let result = run_tests(&options, &report);
    let written = report.finish(result.as_ref().err());
    result.and_then(|status| written.map(|()| status))
}

fn is_test_or_source(file: &Path) -> bool {
    let is_rust = file.extension().is_some_and(|extension| extension == "rs");
    discover::is_test(file) || gx_setup::is_c_source(file) || is_rust
}

fn list(options: &Options) -> Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for test in options.discover(&Arc::default())? {
        let name = &test.label.name;
        if let Some(failure) = test.failure() {
            terminal::tell(format_args!("error: {name}: {failure}"));
            status = ExitCode::FAILURE;
        } else {
            terminal::print(format_args!("{name}: test\n"))?;
        }
    }
    Ok(status)
}

fn run_tests(options: &Options, report: &Arc<Report>) -> Result<ExitCode> {
    // As with JUnit, an earlier report must not pass for this run's.
    if let Some(file) = &options.coverage {
        write_coverage(file, "")?;
    }
    let coverage: Arc<Coverage> = Arc::default();
    let tests = options.discover(&coverage)?;
    let executor = options.executor(&tests);

    // Now, so that progress and questions do not get mixed up with results.
    execute::prepare(options.machine.builder().get_firmware())?;
    report.expect(&tests);
    let jobs = if options.machine.has("gdb") { Some(NonZeroUsize::MIN) } else { options.jobs };
    let filter = options.filter.as_deref().unwrap_or_default();
    let start = Instant::now();
    let tests =
        executor.expand(tests, filter, jobs, |program, cases| report.replace(program, cases));
    ensure!(!tests.is_empty(), "found no test whose name holds {filter:?}");
    let arguments = Arguments {
        format: options.quiet.then_some(FormatSetting::Terse),
        test_threads: jobs.map(NonZeroUsize::get),
        ..Arguments::default()
    };
    let conclusion = report::libtest::run(tests, executor, report, &arguments, start);
    report::libtest::print_output(report)?;
    if options.show_memory {
        terminal::print(report.memory_table())?;
    }

    if let Some(file) = &options.coverage {
        let lines = coverage.lines()?;
        ensure!(
            !lines.is_empty() || conclusion.has_failed(),
            "there is no coverage: no test runs Rust or C that gx built"
        );
        write_coverage(file, &lines.lcov())?;
        terminal::print(lines.table())?;
    }
    if conclusion.has_failed() {
        return Ok(ExitCode::FAILURE);
    }
    ensure!(conclusion.num_passed > 0, "no test has run: each is ignored, or not for the machine");
    Ok(ExitCode::SUCCESS)
}

fn write_coverage(file: &Path, text: &str) -> Result<()> {
    let folder = file.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder).and_then(|()| fs::write(file, text)).about(file)
}
