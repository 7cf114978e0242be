//! Builds C files that have no build file.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail, ensure};

use super::{
    build::Build,
    object::Object,
    sources::{Sources, has_test_name, is_among_tests, is_c_test, is_cpp, is_test_folder},
};
use crate::{BuildOptions, CompileError, Program, in_parallel, progress};

/// The C files below a folder.
#[derive(Debug)]
pub struct CFolder {
    /// As the user reaches it.
    pub path: PathBuf,
    pub(super) root: PathBuf,
    pub(super) sources: Sources,
}

/// What became of a test's file.
pub enum CTest {
    /// It was linked with the other sources.
    Built(Program),
    /// It is not built as a test, for this reason.
    NotRun(String),
    /// It has `main`, but nothing says that it is a test.
    OtherProgram,
    /// It has no `main`, so it is one of the other sources.
    Helper,
    /// It does not compile or link.
    Broken(anyhow::Error),
}

impl CFolder {
    /// Finds the sources below `folder`.
    pub fn open(folder: &Path) -> Result<Self> {
        let root = fs::canonicalize(Path::new(".").join(folder))?;
        Ok(Self { path: folder.into(), sources: Sources::find(&root)?, root })
    }

    /// The project that `path`, a test or a folder, belongs to. That of `tests` is the folder above.
    pub fn around(path: &Path) -> Result<Self> {
        let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
        match folder.parent() {
            Some(above) if is_test_folder(folder) => Self::open(above),
            _ if is_test_folder(&fs::canonicalize(Path::new(".").join(folder))?) => {
                Self::open(&folder.join(".."))
            }
            _ => Self::open(folder),
        }
    }

    /// Whether it has no C file.
    pub fn is_empty(&self) -> bool {
        self.sources.files.is_empty()
    }

    /// The files that may be tests, from the folder: those with a test's name or in a test's folder.
    pub fn tests(&self) -> impl Iterator<Item = &Path> {
        let Sources { files, assembly, cpp, .. } = &self.sources;
        let all = files.iter().chain(assembly).chain(cpp).map(PathBuf::as_path);
        all.filter(|file| is_c_test(file) || has_test_name(file) || is_among_tests(file))
    }

    /// A program for each file that has `main`. A single one is named after the folder.
    pub(crate) fn build_programs(&self, options: &BuildOptions) -> Result<Vec<Program>> {
        let mut files: Vec<&Path> = self.sources.files.iter().map(PathBuf::as_path).collect();
        let is_for_programs =
            |file: &&Path| !is_c_test(file) && !file.ancestors().any(is_test_folder);
        files.retain(is_for_programs);
        let build = Build::start(self, &self.root, options)?;
        let mut objects: Vec<Object> = build.compile(files).into_iter().collect::<Result<_>>()?;
        let assembly = self.sources.assembly.iter().map(PathBuf::as_path).filter(is_for_programs);
        for (file, reason) in add_assembly(&build, assembly.collect(), &mut objects) {
            progress::warn_once(&format!(
                "warning: {} is left out: {reason}",
                self.path.join(file).display()
            ));
        }
        let (mains, others): (Vec<&Object>, Vec<&Object>) =
            objects.iter().partition(|object| object.has_main);
        ensure!(!mains.is_empty(), "none of its C files has `main`, tests aside");
        let link = |main: &Object| {
            let named_after = if mains.len() == 1 { &self.root } else { &main.source };
            let name =
                if mains.len() == 1 { named_after.file_name() } else { named_after.file_stem() };
            build.link(&name.unwrap_or_default().to_string_lossy(), main, &others)
        };
        in_parallel(mains.clone(), None, link).into_iter().collect()
    }

    /// Builds each of `tests` with the sources that have no `main`. It fails if one of those does.
    /// The file that the user has `named` is a test whatever it is called. The result also has the
    /// assembly that is left out.
    pub fn build_tests(
        &self,
        tests: &[&Path],
        named: Option<&Path>,
        options: &BuildOptions,
    ) -> Result<Vec<(PathBuf, CTest)>> {
        let is_test = |file: &Path| is_c_test(file) || has_test_name(file) || Some(file) == named;
        let mut results: Vec<(PathBuf, CTest)> = Vec::new();
        for file in tests.iter().filter(|file| is_cpp(file)) {
            results.push((file.into(), CTest::NotRun("C++ is built only by make or CMake".into())));
        }
        if results.len() == tests.len() {
            return Ok(results);
        }

        let files: Vec<&Path> = self.sources.files.iter().map(PathBuf::as_path).collect();
        let (build, mut objects) = (Build::start(self, &self.root, options)?, Vec::<Object>::new());
        for (&file, object) in files.iter().zip(build.compile(files.clone())) {
            match object {
                Ok(object) => objects.push(object),
                Err(error) if is_test(file) => results
                    .extend(tests.contains(&file).then(|| (file.into(), CTest::Broken(error)))),
                Err(error) if tests.iter().any(|test| is_test(test)) => return Err(error),
                // Its files may be no tests at all, but the data of other tests.
                Err(_) => {
                    let reason = format!("{} does not compile", self.path.join(file).display());
                    return Ok(tests
                        .iter()
                        .map(|test| (test.into(), CTest::NotRun(reason.clone())))
                        .collect());
                }
            }
        }
        let assembly = self.sources.assembly.iter().map(PathBuf::as_path).collect();
        let left_out = add_assembly(&build, assembly, &mut objects);
        results.extend(
            left_out.into_iter().map(|(file, reason)| (file.into(), CTest::NotRun(reason))),
        );

        let others: Vec<&Object> = objects.iter().filter(|object| !object.has_main).collect();
        let wanted = objects.iter().filter(|object| tests.contains(&&*object.name)).collect();
        let built = in_parallel(wanted, None, |object: &Object| {
            let test = if !object.has_main {
                without_main(object, &objects)?
            } else if is_test(&object.name) || object.uses_framework() {
                build
                    .link(&stem(&object.name), object, &others)
                    .map_or_else(CTest::Broken, CTest::Built)
            } else {
                CTest::OtherProgram
            };
            Some((object.name.clone(), test))
        });
        results.extend(built.into_iter().flatten());
        results.sort_by(|(one, _), (other, _)| one.cmp(other));
        Ok(results)
    }
}

/// What there is to say of a file among the tests that has no `main`.
fn without_main(object: &Object, all: &[Object]) -> Option<CTest> {
    let uncalled = object.uncalled_tests(all);
    if !uncalled.is_empty() {
        return Some(CTest::NotRun(format!(
            "it has no `main`, and nothing calls {}",
            uncalled.join(", ")
        )));
    }
    match object.is_used(all) {
        true => is_c_test(&object.name).then_some(CTest::Helper),
        false => has_test_name(&object.name)
            .then(|| CTest::NotRun("it has no `main`, and nothing uses it".into())),
    }
}

/// Adds those of `files` to the `objects` that can be linked with them. The others, which are often
/// for the project's own board, are returned with the reason.
fn add_assembly<'a>(
    build: &Build,
    files: Vec<&'a Path>,
    objects: &mut Vec<Object>,
) -> Vec<(&'a Path, String)> {
    let mut left_out: Vec<(&Path, String)> = Vec::new();
    for (&file, object) in files.iter().zip(build.compile(files.clone())) {
        let object = match object {
            Ok(object) => object,
            Err(error) => {
                let errors = error
                    .downcast_ref()
                    .map_or(error.to_string(), |CompileError { errors }| errors.clone());
                let first = errors
                    .lines()
                    .find_map(|line| line.split_once("rror: "))
                    .map_or(&*errors, |(_, text)| text);
                left_out.push((file, format!("it does not assemble for x86-64: {first}")));
                continue;
            }
        };
        let rivals = objects.iter().filter(|other| !(other.has_main && object.has_main));
        let mut shared = rivals.flat_map(|other| other.defines.intersection(&object.defines));
        match shared.next().or(object.defines.get("_start")) {
            Some(name) => left_out.push((file, format!("it defines `{name}` a second time"))),
            None => objects.push(object),
        }
    }
    left_out
}

/// The program of one C file.
pub(crate) fn build_file(file: &Path, options: &BuildOptions) -> Result<Program> {
    ensure!(file.is_file(), "not a regular file");
    let file = std::path::absolute(file)?;
    let (Some(root), Some(name)) = (file.parent(), file.file_name()) else { bail!("not a file") };
    let sources = Sources { files: vec![name.into()], ..Sources::default() };
    let folder = CFolder { path: root.into(), root: root.into(), sources };
    let build = Build::start(&folder, &file, options)?;
    let object = build.compile(vec![name.as_ref()]).remove(0);
    let hosted = object.and_then(|object| build.link(&stem(&file), &object, &[]));
    // One that is written for `gx.h` alone may clash with the library, or use the host's headers.
    hosted.or_else(|error| build.freestanding(&file).map_err(|_| error))
}

pub(super) fn stem(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().into()
}
