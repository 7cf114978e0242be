//! The tests of Rust packages: those that run on the machine, and the names of those that cannot.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use gx_setup::{GeneratedTest, Package, shell_word};
use gxm_core::abi::testing::Style;
use qemu::{MachinePool, ProgramTest, outcome::Kind};

use super::written::{self, Built};
use crate::test::{Job, Options, Test, execute::pools::Pools};

const LEFT_OUT: &str = "not run here: its #[cfg] leaves it out";
const NO_GX_TEST: &str = "not run here: its package lacks gx-test";
pub const NOT_BUILT: &str = "not run here: its crate lacks the lines for gx-test, its #[test] is the built-in one, or its module is left out";
const DEAD_CODE: &str = "not run here: a macro gives it the built-in #[test], which needs a current gx-test and a crate that links with -Clink-dead-code";
const KERNEL: &str = "not run here: it is part of a kernel of its own, which `cargo test` boots in the package's folder";
const DOC_TEST: &str = "not run here: doc tests need a host";

/// The tests of `packages` of one workspace, which the user reaches through `folder`.
pub fn tests(
    folder: &Path,
    packages: &[Package],
    options: &Options,
    pools: &Pools<'_>,
) -> Vec<Test> {
    let (mut tests, mut listed) = (Vec::<Test>::new(), Vec::<&Package>::new());
    let (mut built, mut seen) = (Built::default(), BTreeSet::new());
    for package in packages {
        let pool = pools.at(package.folder());
        match pool.and_then(|pool| Ok((list(package, options, &pool, &mut seen)?, pool))) {
            Ok(((found, generated), pool)) => {
                let folder = shell_word(&folder.to_string_lossy());
                let selector = format!("{folder} -p {}", package.name());
                for test in found {
                    built.add(package.workspace_root(), &test);
                    tests.push(program_test(test, &pool, &selector, options));
                }
                let names = generated.iter().filter_map(written::generated_name);
                tests.extend(names.map(|name| Test::skipped(&name, Kind::NotRun, DEAD_CODE)));
                listed.push(package);
            }
            Err(error) => tests.push(Test::broken(package.name(), error)),
        }
    }
    // Last, because a library's tests may be built into another package's program.
    tests.extend(listed.into_iter().flat_map(|package| unbuilt(package, &built, options)));
    tests
}

/// A `tests!` in a library is in all that link it, so `seen` keeps the name and file of each of those.
fn list(
    package: &Package,
    options: &Options,
    pool: &MachinePool,
    seen: &mut BTreeSet<(String, String)>,
) -> Result<(Vec<ProgramTest>, Vec<GeneratedTest>)> {
    if !package.uses_gx() {
        return Ok(Default::default());
    }
    let identity = |test: &ProgramTest| (test.name.clone(), test.description().file.to_string());
    let mut all: Vec<ProgramTest> = Vec::new();
    let gx_setup::Built { programs, generated } = package.build_tests(&options.build_options())?;
    for program in programs {
        let mut tests = pool.list(program)?;
        tests.retain(|test| !seen.contains(&identity(test)));
        tests.sort_by(|one, other| one.name.cmp(&other.name));
        let in_macro = tests.iter().filter(|test| test.description().style != Style::Attribute);
        seen.extend(in_macro.map(identity));
        all.extend(tests);
    }
    Ok((all, generated))
}

fn program_test(
    test: ProgramTest,
    pool: &Arc<MachinePool>,
    selector: &str,
    options: &Options,
) -> Test {
    let name = test.name.clone();
    let mut selector = format!("{selector} --filter {}", shell_word(&name));
    if let Some(reason) = &test.description().ignore {
        if !options.include_ignored {
            return Test::skipped(&name, Kind::Ignored, reason);
        }
        selector.push_str(" --include-ignored");
    }
    Test::new(&name, Job::Program(test, pool.clone())).with_rerun(options.rerun(&selector))
}

/// The tests in the package's sources that no executable holds.
fn unbuilt(package: &Package, built: &Built, options: &Options) -> Vec<Test> {
    let reason = match package {
        _ if package.is_kernel() => KERNEL,
        _ if package.has_gx_test() => NOT_BUILT,
        _ => NO_GX_TEST,
    };
    let mut tests: Vec<Test> = Vec::new();
    // A target with its own harness, or whose tests come from macros, shows none in its source.
    for (name, root) in package.unbuilt_test_targets(&options.build_options()) {
        if !written::has_tests(root) {
            tests.push(Test::skipped(&format!("{}::{name}", package.name()), Kind::NotRun, reason));
        }
    }
    for file in package.rust_files() {
        let (crate_name, root) = crate_of(package, &file);
        for test in built.missing_from(&file) {
            let (kind, reason) = match test {
                _ if test.is_conditional && package.uses_gx() => (Kind::Ignored, LEFT_OUT),
                _ if test.is_ignored && !options.include_ignored => (Kind::Ignored, reason),
                _ => (Kind::NotRun, reason),
            };
            let name = format!("{crate_name}::{}", test.name(&file, &root));
            tests.push(Test::skipped(&name, kind, reason));
        }
        if let count @ 1.. = written::doc_tests_in(&file) {
            let file = file.strip_prefix(package.workspace_root()).unwrap_or(&file);
            let name = format!("{} - {count} in doc comments", file.display());
            let kind = if package.has_doc_tests() { Kind::NotRun } else { Kind::Ignored };
            tests.push(Test::skipped(&name, kind, DOC_TEST));
        }
    }
    tests
}

/// The name and the root file of the crate that `file` seems to belong to.
fn crate_of(package: &Package, file: &Path) -> (String, PathBuf) {
    let is_above = |root: &Path| root.parent().is_some_and(|folder| file.starts_with(folder));
    let found = (package.crates().find(|(_, root)| *root == file))
        .or_else(|| package.crates().find(|(_, root)| is_above(root)));
    match found {
        Some((name, root)) => (name, root.into()),
        None => (package.name().into(), package.folder().join("Cargo.toml")),
    }
}
