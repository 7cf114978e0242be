//! The test programs of C projects.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use gx_setup::{CFolder, CTest, shell_word};
use qemu::outcome::Kind;

use crate::test::{Job, Options, Test, model::CProgram};

const HELPER: &str = "not run: it has no `main`, so it is linked into the other tests";
const OTHER_PROGRAM: &str =
    "not run: its name is not a test's. Rename it, or give its path to `gx test`";

/// A test for each test file at or below `path`. The programs that `gxt_files` use are none.
pub fn tests(path: &Path, gxt_files: &[PathBuf], options: &Options) -> Result<Vec<Test>> {
    let (project, scope) = (CFolder::around(path)?, path.canonicalize()?);
    let root = Path::new(".").join(&project.path).canonicalize()?;
    let named = path.file_name().filter(|_| path.is_file()).map(|name| {
        let folder =
            Path::new(".").join(path).with_file_name("").canonicalize().unwrap_or_default();
        folder.strip_prefix(&root).unwrap_or(Path::new("")).join(name)
    });
    let mut files: Vec<&Path> = project.tests().collect();
    files.retain(|file| {
        let real = project.path.join(file).canonicalize();
        path == project.path || real.is_ok_and(|real| real.starts_with(&scope))
    });
    files.extend(named.as_deref().filter(|named| !files.contains(named)));
    if files.is_empty() {
        return Ok(Vec::new());
    }
    let folder = path.to_string_lossy();
    let mut built = match project.build_tests(&files, named.as_deref(), &options.build_options()) {
        Ok(built) => built,
        Err(error) => return Ok(vec![Test::broken(&folder, error)]),
    };

    built.retain(|(file, test)| {
        !matches!(test, CTest::OtherProgram) || !is_mentioned(file, gxt_files)
    });

    let test = |(file, built): (PathBuf, CTest)| {
        let source = project.path.join(file);
        let source = source.strip_prefix(".").unwrap_or(&source);
        let name = source.to_string_lossy();
        match built {
            CTest::Helper => Test::skipped(&name, Kind::Ignored, HELPER),
            CTest::OtherProgram => Test::skipped(&name, Kind::NotRun, OTHER_PROGRAM),
            CTest::NotRun(reason) => {
                Test::skipped(&name, Kind::NotRun, &format!("not run: {reason}"))
            }
            CTest::Broken(error) => Test::broken(&name, error),
            CTest::Built(program) => {
                let program =
                    CProgram { program, source: source.into(), root: project.path.clone() };
                let selector = format!("{} --filter {}", shell_word(&folder), shell_word(&name));
                Test::new(&name, Job::C(program)).with_rerun(options.rerun(&selector))
            }
        }
    };
    Ok(built.into_iter().map(test).collect())
}

fn is_mentioned(file: &Path, gxt_files: &[PathBuf]) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    gxt_files
        .iter()
        .any(|gxt| gxm_core::text::decode(&fs::read(gxt).unwrap_or_default()).contains(&*name))
}
