//! Finds all of the project's own tests: Rust tests, ring-0 tests and `.gxt` files.

use std::{env, path::PathBuf, process::Command};

use anyhow::{Context, Result};
use cargo_metadata::Artifact;
use gx_setup::{Parts, Sysroot, progress};
use qemu::{Firmware, KernelTest, outcome::Kind};

use super::paths;
use crate::{
    checkout, terminal,
    test::{
        Job, Options, Test,
        execute::{pools::Pools, prepare},
    },
};

pub fn tests(options: &Options, pools: &Pools<'_>) -> Result<Vec<Test>> {
    let sources = checkout::sources().context("name the .gxt files or folders to run")?;
    let here = env::current_dir()?;
    let folders = ["apps", "qemu/tests"]
        .map(|name| sources.root().join(name))
        .map(|folder| folder.strip_prefix(&here).unwrap_or(&folder).to_owned());
    let mut failures: Vec<(String, String)> = Vec::new();
    if !options.list && options.filter.is_none() {
        prepare(Firmware::Direct)?;
        // Otherwise some test would find the progress of this build in its output.
        Sysroot::prepare()?;
        // Only ignored tests need the bootloaders, which take minutes to build.
        for firmware in [Firmware::Bios, Firmware::Uefi] {
            if !options.include_ignored {
                let reason = "a test that needs it must be marked `#[ignore]`";
                failures.push((Parts::failure_variable(firmware.name()), reason.into()));
            } else if let Err(error) = prepare(firmware) {
                terminal::tell(format_args!("warning: tests of {firmware} will fail: {error:#}"));
                failures.push((Parts::failure_variable(firmware.name()), format!("{error:#}")));
            }
        }
    }

    let mut tests = rust_tests(options.include_ignored, &failures)?;
    for test in KernelTest::list()?.into_iter().filter(|test| !test.must_fail()) {
        let (name, rerun) = (test.name.clone(), options.rerun(&format!("--filter {}", test.name)));
        tests.push(Test::new(&name, Job::Kernel(test, pools.at(&here)?)).with_rerun(rerun));
    }
    tests.extend(paths::tests(&folders, options, pools)?);
    Ok(tests)
}

/// A test for each `#[test]`, in a process of its own, and one for the examples in the docs. They
/// run with `variables` set.
fn rust_tests(include_ignored: bool, variables: &[(String, String)]) -> Result<Vec<Test>> {
    const ALL: [&str; 3] = ["test", "--workspace", "--locked"];
    let built = checkout::build(&[&ALL[..], &["--no-run"]].concat())?;
    let mut doc_tests = checkout::cargo()?;
    doc_tests.args(ALL).arg("--doc");
    let mut tests = vec![Test::new("doc-tests", Job::Host(doc_tests, "test result: ok."))];
    for Artifact { executable, manifest_path, target, profile, .. } in built {
        let Some(executable) = executable.filter(|_| profile.test) else { continue };
        let (executable, target) = (executable.as_std_path(), target.name);
        let package = PathBuf::from(manifest_path).with_file_name("");
        let run = |arguments: &[&str]| progress::output(Command::new(executable).args(arguments));
        let (all, ignored) = (run(&["--list"])?, run(&["--list", "--ignored"])?);
        let ignored: Vec<&str> = listed(&ignored).filter(|_| !include_ignored).collect();
        // Only an attempt to run them tells their reasons.
        let reasons: String = if ignored.is_empty() {
            String::new()
        } else {
            run(&[&["--exact"], &*ignored].concat())?
        };
        for path in listed(&all) {
            let folder = package.file_name().unwrap_or_default().display();
            let name = format!("{folder}/{target}::{path}");
            if ignored.contains(&path) {
                let start = format!("test {path} ... ignored, ");
                let reason = reasons.lines().find_map(|line| line.strip_prefix(&start));
                tests.push(Test::skipped(&name, Kind::Ignored, reason.unwrap_or_default()));
                continue;
            }
            let mut test = Command::new(executable);
            test.current_dir(&package).args(["--include-ignored", "--exact", path]);
            test.envs(variables.iter().cloned());
            tests.push(Test::new(&name, Job::Host(test, "ok. 1 passed")));
        }
    }
    Ok(tests)
}

/// The names in what `--list` prints.
fn listed(list: &str) -> impl Iterator<Item = &str> {
    list.lines().filter_map(|line| line.strip_suffix(": test"))
}
