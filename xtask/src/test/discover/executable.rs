//! The tests of one executable that cargo has built, under the names that libtest gives them.

use std::{
    env, fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use gx_setup::{GeneratedTest, Program};
use gxm_core::abi::testing::Style;
use qemu::{MachinePool, ProgramTest, outcome::Kind};

use super::{
    packages::NOT_BUILT,
    written::{self, Built},
};
use crate::{
    runner::Libtest,
    test::{Job, Test},
};

const GENERATED: &str =
    "not run here: a macro gives it the built-in #[test], which only `gx test` runs";

/// All tests of `program`, which is from the file at `path`, and the names that `libtest` filters out.
pub fn tests(
    path: &Path,
    program: Program,
    libtest: &Libtest,
    pool: &Arc<MachinePool>,
) -> Result<(Vec<Test>, Vec<String>)> {
    let listed = pool.list(program)?;
    let (mut tests, mut filtered_out) = (Vec::<Test>::new(), Vec::<String>::new());
    let mut add = |test: Test, is_ignored: bool, should_panic: bool| {
        if !libtest.selects(&test.label.name, is_ignored)
            || (should_panic && libtest.exclude_should_panic)
        {
            filtered_out.push(test.label.name.clone());
        }
        tests.push(test);
    };
    let generated = GeneratedTest::of_executable(path);
    let generated =
        generated.iter().filter_map(written::generated_name).map(|name| (name, GENERATED));
    for (name, reason) in unbuilt(path, &listed).into_iter().chain(generated) {
        // Asked for by name, as nextest does, it must not look like a pass.
        let kind = if libtest.names_tests() { Kind::SetupFailed } else { Kind::NotRun };
        add(Test::skipped(&name, kind, reason), true, false);
    }
    for test in listed {
        let name = test.name.split_once("::").map_or("", |(_, path)| path).to_owned();
        let should_panic = test.description().should_panic.is_some();
        match test.description().ignore.clone() {
            Some(reason) if !libtest.runs_ignored() => {
                add(Test::skipped(&name, Kind::Ignored, &reason), true, should_panic)
            }
            ignore => add(
                Test::new(&name, Job::Program(test, pool.clone())),
                ignore.is_some(),
                should_panic,
            ),
        }
    }
    tests.sort_by(|one, other| one.label.name.cmp(&other.label.name));
    Ok((tests, filtered_out))
}

/// The names of the tests that are in the executable's sources, but have the built-in `#[test]`.
/// As with libtest, those that a `#[cfg]` leaves out are not named.
fn unbuilt(executable: &Path, tests: &[ProgramTest]) -> Vec<(String, &'static str)> {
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
    let mut names: Vec<(String, &str)> = Vec::new();
    for file in sources.iter().filter(|file| file.extension().is_some_and(|end| end == "rs")) {
        let mut missing = built.missing_from(&base.join(file));
        missing.retain(|test| !(has_gx_test && test.is_conditional));
        names.extend(missing.iter().map(|test| {
            (test.name(file, root), if test.is_template { GENERATED } else { NOT_BUILT })
        }));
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
