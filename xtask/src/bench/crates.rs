//! A crate's own tests on the machine, beside the same tests under nextest on the host.

use std::{fmt::Write, fs, path::Path, process::Command};

use anyhow::{Context, Result};

use super::{Score, figure, gx, heading, medians, succeed};

const TESTS: usize = 500;

pub fn run(folder: &Path, score: &mut Score) -> Result<()> {
    succeed(Command::new("cargo").args(["nextest", "--version"]))
        .context("this needs nextest: cargo install --locked cargo-nextest")?;
    succeed(gx()?.current_dir(folder).args(["new", "--lib", "many"]))?;
    let package = folder.join("many");
    // Without these, it is a crate of one executable that cargo builds for the host.
    fs::remove_dir_all(package.join(".cargo"))?;
    fs::remove_dir_all(package.join("tests"))?;
    let mut source = fs::read_to_string(package.join("src/lib.rs"))?;
    for index in 1..TESTS {
        writeln!(source, "#[test] fn test_{index}() {{ assert_eq!(checksum(&[1]), 255); }}")?;
    }
    fs::write(package.join("src/lib.rs"), source)?;

    let mut nextest = Command::new("cargo");
    nextest.current_dir(&package).args(["nextest", "run", "--cargo-quiet", "--status-level=none"]);
    nextest.stderr(std::process::Stdio::null());
    let mut on_machine = gx()?;
    on_machine.current_dir(folder).args(["test", "many"]);
    let mut covered = gx()?;
    covered.current_dir(folder).args(["test", "many", "--coverage", "many.info"]);
    // The first run of each builds.
    succeed(&mut covered)?;
    succeed(&mut nextest)?;
    succeed(&mut on_machine)?;
    let [host, machine, counted] = medians(
        5,
        [&mut || succeed(&mut nextest), &mut || succeed(&mut on_machine), &mut || {
            succeed(&mut covered)
        }],
    )?;

    heading("A crate's tests")?;
    figure(&format!("`cargo nextest run` of {TESTS} tests on the host"), host)?;
    score.ratio("`gx test` of the same", machine, host, 1.6)?;
    score.ratio("with coverage, to that", counted, machine, 2.0)?;

    succeed(gx()?.current_dir(folder).args(["new", "--c", "few"]))?;
    let test = |more: &[&str]| succeed(gx()?.current_dir(folder).args(["test", "few"]).args(more));
    let [plain, counted] =
        medians(11, [&mut || test(&[]), &mut || test(&["--coverage", "few.info"])])?;
    figure("`gx test` of a new C project", plain)?;
    score.ratio("with coverage, to that", counted, plain, 2.0)
}
