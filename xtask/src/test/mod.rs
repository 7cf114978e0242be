//! `test`: runs `.gxt` files, or everything the project has, in one report.

mod junit;
mod project;

use std::{
    num::NonZeroUsize,
    path::{Path, PathBuf},
    process::ExitCode,
    sync::{Arc, mpsc},
    time::Instant,
};

use anyhow::{Context, Result, bail, ensure};
use gx_setup::{Parts, Program, packages, shell_word};
use gxm_core::text::printable;
use libtest_mimic::{Arguments, Trial};
use qemu::{Firmware, Machine, ProgramTest, gxt::Runner};
use walkdir::{DirEntry, WalkDir};

use crate::terminal;

#[derive(clap::Args)]
pub struct Options {
    /// .gxt files, native programs' folders, or folders of those. Without any: all of the project's tests
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Run only tests whose name holds TEXT
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    filter: Option<String>,
    /// List the tests instead of running them
    #[arg(long)]
    list: bool,
    /// How many tests run at once; by default one for each core
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    junit: Option<PathBuf>,
    /// Rewrite stored screenshots that differ
    #[arg(long)]
    bless: bool,
    /// How to boot: direct, bios or uefi
    #[arg(long, default_value_t)]
    firmware: Firmware,
    /// Have each machine wait for a debugger, without a timeout
    #[arg(long)]
    gdb: bool,
}

/// A test of any kind. Its error is the explanation to show.
struct Case {
    name: String,
    run: Box<dyn FnOnce() -> Result<(), String> + Send>,
}

impl Options {
    /// The last line of a failure: how to debug the test that `selector` picks.
    fn rerun(&self, selector: &str) -> String {
        let firmware = if self.firmware == Firmware::Direct {
            String::new()
        } else {
            format!(" --firmware {}", self.firmware)
        };
        format!(
            "{:>12}: {} test --gdb{firmware} {}",
            "debug it",
            terminal::invocation(),
            printable(selector)
        )
    }

    /// A case that `run` judges on a machine, and that `selector` picks on the command line.
    fn machine_case(
        &self,
        name: &str,
        selector: &str,
        run: impl FnOnce(&qemu::Builder) -> qemu::Result<()> + Send + 'static,
    ) -> Case {
        let (machine, rerun) = (self.machine(), self.rerun(selector));
        let explain = move |error: qemu::Error| {
            error
                .to_string()
                .lines()
                .map(printable)
                .chain([rerun.into()])
                .collect::<Vec<_>>()
                .join("\n")
        };
        Case { name: printable(name).into(), run: Box::new(move || run(&machine).map_err(explain)) }
    }

    fn machine(&self) -> qemu::Builder {
        Machine::builder().firmware(self.firmware).gdb(self.gdb)
    }
}

pub fn run(options: Options) -> Result<ExitCode> {
    if let Some(report) = options.junit.as_deref().filter(|report| is_gxt(report)) {
        bail!(
            "{}: the report would replace a test; --junit takes the report's name",
            report.display()
        );
    }
    terminal::die_quietly_on_closed_pipe();
    let mut cases = if options.paths.is_empty() {
        project::cases(&options)?
    } else {
        find_cases(&options.paths, &options)?
    };
    cases.retain(|case| options.filter.as_ref().is_none_or(|filter| case.name.contains(filter)));
    ensure!(
        !cases.is_empty(),
        "found no test{}",
        options
            .filter
            .as_ref()
            .map_or(String::new(), |filter| format!(" whose name holds {filter:?}"))
    );
    if !options.list {
        // Now, so that progress and questions do not get mixed up with results.
        prepare(options.firmware)?;
    }

    let (results, finished) = mpsc::channel::<junit::Outcome>();
    let names: Vec<String> = cases.iter().map(|case| case.name.clone()).collect();
    let trials = cases.into_iter().enumerate().map(|(index, Case { name, run })| {
        let results = results.clone();
        Trial::test(name, move || {
            let start = Instant::now();
            let result = run();
            results.send(junit::Outcome {
                index,
                time: start.elapsed(),
                failure: result.clone().err(),
            })?;
            Ok(result?)
        })
    });
    let jobs = if options.gdb { Some(1) } else { options.jobs.map(NonZeroUsize::get) };
    let conclusion = libtest_mimic::run(
        &Arguments { list: options.list, test_threads: jobs, ..Arguments::default() },
        trials.collect(),
    );

    if let (Some(file), false) = (&options.junit, options.list) {
        junit::write(file, &names, finished.try_iter())
            .with_context(|| file.display().to_string())?;
    }
    Ok(if conclusion.has_failed() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn prepare(firmware: Firmware) -> Result<()> {
    let (qemu, parts) = (packages::qemu()?, Parts::get()?);
    if firmware == Firmware::Uefi {
        packages::ovmf(&qemu)?;
    }
    if firmware != Firmware::Direct {
        parts.image_tool(firmware.name())?;
    }
    Ok(())
}

/// The `.gxt` files and the tests of native programs at or below `paths`.
fn find_cases(paths: &[PathBuf], options: &Options) -> Result<Vec<Case>> {
    let runner =
        Arc::new(Runner { machine: options.machine(), bless: options.bless, ..Runner::default() });
    let mut cases = Vec::new();
    for path in paths {
        path.metadata().with_context(|| path.display().to_string())?;
        let is_built = |entry: &DirEntry| {
            entry.depth() > 0
                && (entry.file_name() == ".git" || entry.path().join("CACHEDIR.TAG").exists())
        };
        for entry in WalkDir::new(path)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| !is_built(entry))
        {
            let found = entry?.into_path();
            let is_test = found == *path || is_gxt(&found);
            if Program::is_package(&found) {
                for test in ProgramTest::list(&found)? {
                    let selector =
                        format!("{} --filter {}", shell_word(&found.to_string_lossy()), test.name);
                    cases.push(options.machine_case(
                        &test.name.clone(),
                        &selector,
                        move |machine| test.run(machine),
                    ));
                }
            } else if is_test && found.is_file() {
                cases.push(gxt_case(found, runner.clone(), options));
            }
        }
    }
    Ok(cases)
}

fn is_gxt(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gxt"))
}

fn gxt_case(file: PathBuf, runner: Arc<Runner>, options: &Options) -> Case {
    let name = printable(&file.to_string_lossy()).into_owned();
    let rerun = options.rerun(&shell_word(
        &Path::new(if name.starts_with('-') { "." } else { "" }).join(&file).to_string_lossy(),
    ));
    let place = name.clone();
    let run = move || {
        runner.run(&file).map_err(|failure| {
            let line = failure.line().map_or(String::new(), |line| format!(":{line}"));
            format!("{place}{line}\n{failure}{rerun}")
        })
    };
    Case { name, run: Box::new(run) }
}
