//! The test programs of C projects.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use gx_setup::{CFolder, CTest, shell_word};
use qemu::outcome::Kind;

use crate::test::{Job, Options, Test, execute::pools::Pools, model::CProgram};

const HELPER: &str = "not run: it has no `main`, so it is linked into the other tests";
const OTHER_PROGRAM: &str =
    "not run: its name is not a test's. If it is one, list it in `tests` under `[c]` in gx.toml";
const UNCALLED: &str = "not run: nothing calls it";
const LIBRARY: &str = "not run: it is a library, with tests of its own";

/// A test for each test file at or below `path`. The programs that `gxt_files` use are none.
pub fn tests(
    path: &Path,
    gxt_files: &[PathBuf],
    options: &Options,
    pools: &Pools<'_>,
) -> Result<Vec<Test>> {
    let (project, scope) = (CFolder::around(path)?, path.canonicalize()?);
    let is_in_scope = |file: &&Path| {
        let real = project.path.join(file).canonicalize();
        path == project.path || real.is_ok_and(|real| real.starts_with(&scope))
    };
    let mut all: Vec<Test> = Vec::new();
    let files: Vec<&Path> = project.tests().filter(is_in_scope).collect();
    if !files.is_empty() {
        let (folder, pool) = (path.to_string_lossy(), pools.at(path)?);
        let built = project.build_tests(&files, &options.build_options());
        for (file, built) in
            built.unwrap_or_else(|error| vec![(PathBuf::new(), CTest::Broken(error))])
        {
            let name =
                if file == Path::new("") { folder.to_string() } else { project.shown(&file) };
            all.push(match built {
                CTest::Helper => Test::skipped(&name, Kind::Ignored, HELPER),
                CTest::OtherProgram if is_mentioned(&file, gxt_files) => continue,
                CTest::OtherProgram => Test::skipped(&name, Kind::NotRun, OTHER_PROGRAM),
                CTest::NotRun(reason) => {
                    Test::skipped(&name, Kind::NotRun, &format!("not run: {reason}"))
                }
                CTest::Uncalled(function) => {
                    Test::skipped(&format!("{name}::{function}"), Kind::NotRun, UNCALLED)
                }
                CTest::Broken(error) => Test::broken(&name, error),
                CTest::Built(program) => {
                    let (machine, root) = (pool.builder().clone(), project.path.clone());
                    let program = CProgram { program, machine, source: (&name).into(), root };
                    let selector =
                        format!("{} --filter {}", shell_word(&folder), shell_word(&name));
                    Test::new(&name, Job::C(program.into())).with_rerun(options.rerun(&selector))
                }
            });
        }
    }
    for folder in project.tested_libraries().filter(is_in_scope) {
        all.push(Test::skipped(&project.shown(folder), Kind::Ignored, LIBRARY));
    }
    for folder in project.projects().iter().map(PathBuf::as_path).filter(is_in_scope) {
        all.extend(tests(&project.path.join(folder), gxt_files, options, pools)?);
    }
    Ok(all)
}

fn is_mentioned(file: &Path, gxt_files: &[PathBuf]) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    gxt_files
        .iter()
        .any(|gxt| gxm_core::text::decode(&fs::read(gxt).unwrap_or_default()).contains(&*name))
}
