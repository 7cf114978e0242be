//! Finds all of the project's own tests: Rust tests, ring-0 tests and `.gxt` files.

use std::{env, path::PathBuf, process::Command};

use anyhow::{Context, Result};
use cargo_metadata::Artifact;
use gx_setup::{Parts, progress};
use qemu::{Firmware, KernelTest};

use super::{
    Options,
    case::{Case, Plan},
    find, prepare,
};
use crate::{checkout, terminal};

pub fn cases(options: &Options) -> Result<Vec<Case>> {
    let sources = checkout::sources().context("name the .gxt files or folders to run")?;
    let here = env::current_dir()?;
    let folders = ["apps", "qemu/tests"]
        .map(|name| sources.root().join(name))
        .map(|folder| folder.strip_prefix(&here).unwrap_or(&folder).to_owned());
    let mut failures: Vec<(String, String)> = Vec::new();
    if !options.list && options.filter.is_none() {
        prepare(Firmware::Direct)?;
        for firmware in [Firmware::Bios, Firmware::Uefi] {
            if let Err(error) = prepare(firmware) {
                terminal::tell(format_args!("warning: tests of {firmware} will fail: {error:#}"));
                failures.push((Parts::failure_variable(firmware.name()), format!("{error:#}")));
            }
        }
    }

    let mut cases = rust_cases(options.include_ignored, &failures)?;
    for test in KernelTest::list()?.into_iter().filter(|test| !test.must_fail()) {
        let (name, machine) = (test.name.clone(), options.machine());
        let selector = format!("--filter {name}");
        cases.push(options.machine_case(&name, &selector, move || test.run(&machine)));
    }
    cases.extend(find::cases(&folders, options)?);
    Ok(cases)
}

/// A case for each `#[test]`, in a process of its own, and one for the examples in the docs. They
/// run with `variables` set.
fn rust_cases(include_ignored: bool, variables: &[(String, String)]) -> Result<Vec<Case>> {
    const ALL: [&str; 3] = ["test", "--workspace", "--locked"];
    let built = checkout::build(&[&ALL[..], &["--no-run"]].concat())?;
    let mut doc_tests = checkout::cargo()?;
    doc_tests.args(ALL).arg("--doc");
    let mut cases = vec![command_case("doc-tests".into(), doc_tests, "test result: ok.")];
    for Artifact { executable, manifest_path, target, profile, .. } in built {
        let Some(executable) = executable.filter(|_| profile.test) else { continue };
        let (executable, target) = (executable.as_std_path(), target.name);
        let package = PathBuf::from(manifest_path).with_file_name("");
        let list = |more: &[&str]| {
            progress::output(Command::new(executable).args(["--list", "--format=terse"]).args(more))
        };
        let (all, ignored) = (list(&[])?, list(&["--ignored"])?);
        for line in all.lines() {
            let Some(path) = line.strip_suffix(": test") else { continue };
            let folder = package.file_name().unwrap_or_default().display();
            let name = format!("{folder}/{target}::{path}");
            if !include_ignored && ignored.lines().any(|other| other == line) {
                cases.push(Case::new(&name, Plan::Skip(String::new())));
                continue;
            }
            let mut test = Command::new(executable);
            test.current_dir(&package).args(["--include-ignored", "--exact", path]);
            test.envs(variables.iter().cloned());
            cases.push(command_case(name, test, "ok. 1 passed"));
        }
    }
    Ok(cases)
}

/// It passes if `command` succeeds and prints `verdict`.
fn command_case(name: String, mut command: Command, verdict: &'static str) -> Case {
    let run = move || {
        let output = command.output().map_err(|error| error.to_string())?;
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        if output.status.success() && text.contains(verdict) { Ok(()) } else { Err(text) }
    };
    Case::new(&name, Plan::Run(Box::new(run)))
}
