//! Runs the tests of one executable, and reports as libtest does.

use std::{
    env, fs,
    io::{self, Write},
    path::{Path, PathBuf},
    process::ExitCode,
    sync::{Arc, mpsc},
};

use anyhow::Result;
use gx_setup::Program;
use gxm_core::{abi::testing::Style, text::printable};
use libtest_mimic::{Completion, Trial};
use qemu::{Builder, MachinePool, ProgramTest, Stream};

use super::libtest::Libtest;
use crate::{
    terminal,
    test::{case::printable_lines, packages::NOT_SET_UP, written::Built},
};

pub fn run(path: &Path, program: Program, libtest: &Libtest, machine: Builder) -> Result<ExitCode> {
    terminal::die_quietly_on_closed_pipe();
    let pool = Arc::new(match libtest.fresh {
        true => MachinePool::without_reuse(machine),
        false => MachinePool::new(machine),
    });
    let tests = pool.list(program)?;
    let (mut trials, mut filtered_out) = (Vec::<Trial>::new(), Vec::<String>::new());
    let mut add = |trial: Trial, is_ignored: bool| {
        if !libtest.selects(trial.name(), is_ignored) {
            filtered_out.push(trial.name().into());
        }
        trials.push(trial);
    };

    for name in unbuilt(path, &tests) {
        // Asked for by name, as nextest does, it must not look like a pass.
        let is_demanded = libtest.names_tests();
        let run = move || match is_demanded {
            true => Err(NOT_SET_UP.into()),
            false => Ok(Completion::ignored_with(NOT_SET_UP)),
        };
        add(Trial::ignorable_test(printable(&name), run), true);
    }
    let (outputs, printed) = mpsc::channel::<(String, Vec<u8>)>();
    for test in tests {
        let name = test.name.split_once("::").map_or("", |(_, path)| path).to_owned();
        let ignore = test.description().ignore.as_deref().map(printable_lines);
        let skip = ignore.clone().filter(|_| !libtest.runs_ignored());
        let (pool, outputs, captures) = (pool.clone(), outputs.clone(), libtest.captures());
        let trial = Trial::ignorable_test(name.clone(), move || {
            if let Some(reason) = skip {
                return Ok(Completion::Ignored { reason: (!reason.is_empty()).then_some(reason) });
            }
            outputs.send((name, run_test(&pool, &test, captures)?))?;
            Ok(Completion::Completed)
        });
        add(trial, ignore.is_some());
    }

    trials.sort_by(|one, other| one.name().cmp(other.name()));
    let conclusion = libtest_mimic::run(&libtest.arguments(filtered_out), trials);
    for (name, output) in printed.try_iter().filter(|_| libtest.show_output) {
        if !output.is_empty() {
            let output = printable_lines(&String::from_utf8_lossy(&output));
            terminal::print(format_args!("---- {name} stdout ----\n{output}\n\n"))?;
        }
    }
    Ok(conclusion.exit_code())
}

/// Returns what the test printed, if that is captured. A failure holds it too.
fn run_test(pool: &MachinePool, test: &ProgramTest, captures: bool) -> Result<Vec<u8>, String> {
    let mut captured: Vec<u8> = Vec::new();
    let result = pool.run(test, |stream, bytes| {
        // The report will meet the same closed pipe.
        let _ = match stream {
            _ if captures => captured.write_all(bytes),
            Stream::Stdout => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            Stream::Stderr => io::stderr().write_all(bytes),
        };
    });
    let lines = if captures { usize::MAX } else { 1 };
    result.map(|()| captured).map_err(|error| {
        let explanation = printable_lines(&error.to_string());
        explanation.lines().take(lines).collect::<Vec<&str>>().join("\n")
    })
}

/// The names of the tests that are in the executable's sources, but have the built-in `#[test]`.
/// As with libtest, those that a `#[cfg]` leaves out are not named.
fn unbuilt(executable: &Path, tests: &[ProgramTest]) -> Vec<String> {
    let sources = sources(executable);
    let Some(root) = sources.first() else { return Vec::new() };
    // Cargo runs tests in the package's folder, and the compiler in the workspace's.
    let here = env::current_dir().unwrap_or_default();
    let Some(base) = here.ancestors().filter(|folder| folder.join(root).is_file()).last() else {
        return Vec::new();
    };
    let mut built = Built::default();
    for test in tests {
        built.add(base, test);
    }
    let has_gx_test = tests.iter().any(|test| test.description().style == Style::Attribute);
    let mut names: Vec<String> = Vec::new();
    for file in sources.iter().filter(|file| file.extension().is_some_and(|end| end == "rs")) {
        let mut missing = built.missing_from(&base.join(file));
        missing.retain(|test| !(has_gx_test && test.is_conditional));
        names.extend(missing.iter().map(|test| test.name(file, root)));
    }
    names
}

/// The files that rustc read for `executable`, starting with the crate's root. Its dependency file
/// ends with an empty rule for each.
fn sources(executable: &Path) -> Vec<PathBuf> {
    let rules = fs::read_to_string(executable.with_extension("d")).unwrap_or_default();
    let files = rules.lines().filter_map(|rule| rule.strip_suffix(':'));
    files.map(|file| file.replace("\\ ", " ").into()).collect()
}
