//! The cases of Rust packages: the tests that run on the machine, and the names of those that cannot.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use gx_setup::{BuildOptions, Package, shell_word};
use gxm_core::abi::testing::Style;
use qemu::{MachinePool, ProgramTest};
use walkdir::{DirEntry, WalkDir};

use super::{
    Options,
    case::{Case, Plan, printable_lines},
    find::is_built,
    written::{self, Built},
};

pub const LEFT_OUT: &str = "not run here: its #[cfg] leaves it out";
pub const NOT_SET_UP: &str = "not run here: its crate lacks gx-test, or leaves its module out";
const DOC_TEST: &str = "not run here: doc tests need a host";

/// Gathers the cases of one workspace.
pub struct Gatherer<'a> {
    options: &'a Options,
    pool: &'a Arc<MachinePool>,
    built: Built,
    /// The name and file of each test in a `tests!`. One in a library is in all that link it.
    seen: BTreeSet<(String, String)>,
}

impl<'a> Gatherer<'a> {
    pub fn new(options: &'a Options, pool: &'a Arc<MachinePool>) -> Self {
        Self { options, pool, built: Built::default(), seen: BTreeSet::new() }
    }

    /// The cases of `packages`, which the user reaches through `folder`.
    pub fn cases(mut self, folder: &Path, packages: &[&Package]) -> Vec<Case> {
        let (mut cases, mut whole) = (Vec::<Case>::new(), Vec::<&Package>::new());
        for package in packages {
            match self.tests(package) {
                Ok(tests) => {
                    let folder = shell_word(&folder.to_string_lossy());
                    let selector = format!("{folder} -p {}", package.name());
                    cases.extend(tests.into_iter().map(|test| self.case(test, &selector)));
                    whole.push(package);
                }
                Err(error) => cases.push(broken(package.name(), &error)),
            }
        }
        // Last, because a library's tests may be built into another package's program.
        for package in whole {
            cases.extend(self.unbuilt(package));
        }
        cases
    }

    fn tests(&mut self, package: &Package) -> Result<Vec<ProgramTest>> {
        if !package.uses_gx() {
            return Ok(Vec::new());
        }
        let options: BuildOptions = self.options.build_options();
        let identity =
            |test: &ProgramTest| (test.name.clone(), test.description().file.to_string());
        let mut all: Vec<ProgramTest> = Vec::new();
        for program in package.build_tests(&options)? {
            let mut tests = self.pool.list(program)?;
            tests.retain(|test| !self.seen.contains(&identity(test)));
            tests.sort_by(|one, other| one.name.cmp(&other.name));
            for test in &tests {
                self.built.add(package.workspace_root(), test);
                if test.description().style != Style::Attribute {
                    self.seen.insert(identity(test));
                }
            }
            all.extend(tests);
        }
        Ok(all)
    }

    fn case(&self, test: ProgramTest, selector: &str) -> Case {
        let name = test.name.clone();
        let mut selector = format!("{selector} --filter {}", shell_word(&name));
        if let Some(reason) = &test.description().ignore {
            if !self.options.include_ignored {
                return Case::new(&name, Plan::Skip(printable_lines(reason)));
            }
            selector.push_str(" --include-ignored");
        }
        let pool = self.pool.clone();
        self.options.machine_case(&name, &selector, move || pool.run(&test, |_, _| {}))
    }

    /// A skipped case for each test in the package's sources that no executable holds.
    fn unbuilt(&self, package: &Package) -> Vec<Case> {
        let mut cases: Vec<Case> = Vec::new();
        for file in sources(package.folder()) {
            let (crate_name, root) = crate_of(package, &file);
            for test in self.built.missing_from(&file) {
                let is_left_out = test.is_conditional && package.uses_gx();
                let reason = if is_left_out { LEFT_OUT } else { NOT_SET_UP };
                let name = format!("{crate_name}::{}", test.name(&file, &root));
                cases.push(Case::new(&name, Plan::Skip(reason.into())));
            }
            if let count @ 1.. = written::doc_tests_in(&file) {
                let file = file.strip_prefix(package.workspace_root()).unwrap_or(&file);
                let name = format!("{} - {count} in doc comments", file.display());
                cases.push(Case::new(&name, Plan::Skip(DOC_TEST.into())));
            }
        }
        cases
    }
}

/// The one failed case of a package that cannot be built.
pub fn broken(name: &str, error: &anyhow::Error) -> Case {
    Case::new(name, Plan::Broken(printable_lines(&format!("{error:#}"))))
}

/// The Rust files of the package in `folder`.
fn sources(folder: &Path) -> Vec<PathBuf> {
    let is_own = |entry: &DirEntry| {
        !is_built(entry) && (entry.depth() == 0 || !entry.path().join("Cargo.toml").exists())
    };
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_own);
    let files = entries.flatten().map(DirEntry::into_path);
    files.filter(|file| file.extension().is_some_and(|extension| extension == "rs")).collect()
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
