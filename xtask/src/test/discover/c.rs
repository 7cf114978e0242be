//! The test programs of C projects.

use std::path::Path;

use anyhow::Result;
use gx_setup::{CFolder, CTest, shell_word};
use qemu::outcome::Kind;

use crate::test::{Job, Options, Test, model::CProgram};

const HELPER: &str = "not run: it has no `main`, so it is linked into the other tests";

/// A test for each test file at or below `path`.
pub fn tests(path: &Path, options: &Options) -> Result<Vec<Test>> {
    let (project, scope) = (CFolder::around(path)?, path.canonicalize()?);
    let mut files: Vec<&Path> = project.tests().collect();
    files.retain(|file| {
        let real = project.path.join(file).canonicalize();
        path == project.path || real.is_ok_and(|real| real.starts_with(&scope))
    });
    if files.is_empty() {
        return Ok(Vec::new());
    }
    let folder = path.to_string_lossy();
    let built = match project.build_tests(&files, &options.build_options()) {
        Ok(built) => built,
        Err(error) => return Ok(vec![Test::broken(&folder, error)]),
    };

    let test = |(file, built): (&&Path, CTest)| {
        let source = project.path.join(file);
        let source = source.strip_prefix(".").unwrap_or(&source);
        let name = source.to_string_lossy();
        match built {
            CTest::Helper => Test::skipped(&name, Kind::NotRun, HELPER),
            CTest::Broken(error) => Test::broken(&name, error),
            CTest::Built(program) => {
                let program =
                    CProgram { program, source: source.into(), root: project.path.clone() };
                let selector = format!("{} --filter {}", shell_word(&folder), shell_word(&name));
                Test::new(&name, Job::C(program)).with_rerun(options.rerun(&selector))
            }
        }
    };
    Ok(files.iter().zip(built).map(test).collect())
}
