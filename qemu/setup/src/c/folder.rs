//! A project of C and C++ files that has no build file, and its programs.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail, ensure};

use super::{
    build::{Build, Purpose},
    link::Broken,
    names::{has_test_name, is_among_tests, is_c, is_c_test, is_cpp, is_test_folder, stem},
    object::Object,
    sources::Sources,
};
use crate::{BuildOptions, Program, Settings, in_parallel, progress};

/// The C files below a folder.
#[derive(Debug)]
pub struct CFolder {
    /// As the user reaches it.
    pub path: PathBuf,
    pub(super) root: PathBuf,
    pub(super) sources: Sources,
    pub(super) settings: Settings,
    /// The file that the user has named, which is a test whatever it is called.
    named: Option<PathBuf>,
}

impl CFolder {
    /// Finds the sources below `folder`.
    pub fn open(folder: &Path) -> Result<Self> {
        let root = fs::canonicalize(Path::new(".").join(folder))?;
        let settings = Settings::read(&root)?;
        let sources = Sources::find(&root, &settings)?;
        Ok(Self { path: folder.into(), sources, root, settings, named: None })
    }

    /// The project that `path`, a test or a folder, belongs to: that of the nearest `gx.toml`.
    /// Without one, that of `tests` is the folder above.
    pub fn around(path: &Path) -> Result<Self> {
        let mut folder =
            if path.is_dir() { path } else { path.parent().unwrap_or(path) }.to_owned();
        let real = fs::canonicalize(Path::new(".").join(&folder))?;
        let top = Settings::folder_for(&real).unwrap_or_else(|| match real.parent() {
            Some(above) if is_test_folder(&real) => above.into(),
            _ => real.clone(),
        });
        let inner = real.strip_prefix(&top)?;
        for name in inner.iter().rev() {
            if folder.file_name() == Some(name) && !folder.is_symlink() {
                folder.pop();
            } else {
                folder.push("..");
            }
        }
        let named = path.file_name().filter(|_| path.is_file()).map(|name| inner.join(name));
        let mut project = Self { named, ..Self::open(&folder)? };
        let is_new = |file: &PathBuf| !project.sources.files.contains(file);
        project.sources.files.extend(project.named.clone().filter(is_new));
        Ok(project)
    }

    /// Whether it has no file of C or C++.
    pub fn is_empty(&self) -> bool {
        !self.sources.files.iter().any(|file| is_c(file) || is_cpp(file))
    }

    /// The files that may be tests, from the folder: those with a test's name or in a test's folder.
    pub fn tests(&self) -> impl Iterator<Item = &Path> {
        self.sources.files.iter().map(PathBuf::as_path).filter(|file| self.may_be_test(file))
    }

    /// The folders of other people's code that have tests, which are not built.
    pub fn tested_libraries(&self) -> impl Iterator<Item = &Path> {
        self.sources.tested_libraries.iter().map(PathBuf::as_path)
    }

    /// The folders below it that are projects of their own.
    pub fn projects(&self) -> &[PathBuf] {
        &self.sources.projects
    }

    /// One of its files, as the user reaches it.
    pub fn shown(&self, file: &Path) -> String {
        let path = self.path.join(file);
        path.strip_prefix(".").unwrap_or(&path).to_string_lossy().into()
    }

    pub(super) fn is_test(&self, file: &Path) -> bool {
        (has_test_name(file) && !self.sources.is_in_library(file))
            || self.settings.tests.matches(file)
            || self.named.as_deref() == Some(file)
    }

    pub(super) fn may_be_test(&self, file: &Path) -> bool {
        self.is_test(file) || (is_among_tests(file) && !self.sources.is_in_library(file))
    }

    /// A program for each file that has `main`. A single one is named after the folder.
    pub(crate) fn build_programs(&self, options: &BuildOptions) -> Result<Vec<Program>> {
        let is_for_programs = |file: &&Path| {
            let is_test = if is_c(file) { is_c_test(file) } else { has_test_name(file) };
            !is_test && !file.ancestors().any(is_test_folder) && !self.settings.tests.matches(file)
        };
        let files = self.sources.files.iter().map(PathBuf::as_path).filter(is_for_programs);
        let (c, mut optional): (Vec<&Path>, Vec<&Path>) = files.partition(|file| is_c(file));
        let build = Build::start(self, &self.root, options, Purpose::Programs)?;
        let mut objects: Vec<Object> = build.compile(c).into_iter().collect::<Result<_>>()?;
        if !objects.iter().any(|object| object.has_main) {
            let cpp = optional.extract_if(.., |file| is_cpp(file)).collect();
            objects.extend(build.compile(cpp).into_iter().collect::<Result<Vec<Object>>>()?);
        }
        self.add_if_they_fit(&build, optional, &mut objects);
        let (mains, others): (Vec<&Object>, Vec<&Object>) =
            objects.iter().partition(|object| object.has_main);
        ensure!(!mains.is_empty(), "none of its C files has `main`, tests aside");
        let link = |main: &Object| {
            let named_after = if mains.len() == 1 { &self.root } else { &main.source };
            let name =
                if mains.len() == 1 { named_after.file_name() } else { named_after.file_stem() };
            let all: Vec<&Object> = [main].into_iter().chain(others.iter().copied()).collect();
            let is_apart =
                |one: &&Object| !all.iter().any(|any| any.includes.contains(&one.source));
            let apart = others.iter().copied().filter(is_apart);
            let linked: Vec<&Object> = [main].into_iter().chain(apart).collect();
            build.link(&name.unwrap_or_default().to_string_lossy(), &linked)
        };
        in_parallel(mains.clone(), None, link).into_iter().collect()
    }

    /// Adds those of `files` to the `objects` that can be linked with them. Assembly and C++ beside
    /// a program in C are often for the project's own board or for a host.
    fn add_if_they_fit(&self, build: &Build, files: Vec<&Path>, objects: &mut Vec<Object>) {
        for (&file, object) in files.iter().zip(build.compile(files.clone())) {
            let reason = match object {
                Ok(object) => {
                    let defined = objects.iter().flat_map(|other| &other.defines);
                    let mut shared = defined.filter(|name| object.defines.contains(*name));
                    let Some(name) = shared.next().or(object.defines.get("_start")) else {
                        objects.push(object);
                        continue;
                    };
                    format!("it defines `{name}` a second time")
                }
                Err(error) => Broken::new(file, &self.root.join(file), &error).first_error().into(),
            };
            progress::warn_once(&format!("warning: {} is left out: {reason}", self.shown(file)));
        }
    }
}

/// The program of one file of C or C++.
pub(crate) fn build_file(file: &Path, options: &BuildOptions) -> Result<Program> {
    ensure!(file.is_file(), "not a regular file");
    let file = std::path::absolute(file)?;
    let (Some(root), Some(name)) = (file.parent(), file.file_name()) else { bail!("not a file") };
    let (mut sources, settings) = (Sources::default(), Settings::for_path(root)?);
    sources.files.push(name.into());
    let folder = CFolder { path: root.into(), root: root.into(), sources, settings, named: None };
    let build = Build::start(&folder, &file, options, Purpose::Programs)?;
    let object = build.compile(vec![name.as_ref()]).remove(0);
    let hosted = object.and_then(|object| build.link(&stem(&file), &[&object]));
    // One that is written for `gx.h` alone may clash with the library, or use the host's headers.
    hosted.or_else(|error| match is_c(&file) {
        true => build.freestanding(&file).map_err(|_| error),
        false => Err(error),
    })
}
