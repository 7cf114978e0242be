//! Which files below a folder are a C project's.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail};
use gxm_core::text;
use walkdir::WalkDir;

use super::names::{
    has_test_name, is_among_tests, is_c, is_c_source, is_fake, is_header, is_named,
};
use crate::{MAX_INPUT, Settings, Workspace, progress, read_at_most};

/// A folder with one of these holds what some tool has built.
const BUILD_MARKERS: [&str; 2] = ["CACHEDIR.TAG", "CMakeCache.txt"];
/// A folder below the project's with one of these is a copy of a test framework.
const FRAMEWORK_MARKERS: [&str; 4] = ["src/unity.c", "src/cmock.c", "src/cmocka.c", "src/CppUTest"];
/// Each folder in one of these is a library.
const VENDOR_FOLDERS: [&str; 6] =
    ["vendor", "third_party", "third-party", "thirdparty", "3rdparty", "external"];
/// Beside its tests, these folders of a library are no part of it.
const LIBRARY_EXTRAS: [&str; 6] =
    ["example", "examples", "docs", "scripts", "platforms", "platforms_examples"];

/// The sources and headers of a project, by their paths from its root.
#[derive(Debug, Default)]
pub struct Sources {
    /// C, C++ and assembly.
    pub files: Vec<PathBuf>,
    pub headers: Vec<PathBuf>,
    /// The folders of other people's code.
    libraries: Vec<PathBuf>,
    /// Those of them that have tests, which are not among `files`.
    pub tested_libraries: BTreeSet<PathBuf>,
    /// The folders with a `gx.toml` of their own, which were not searched.
    pub projects: Vec<PathBuf>,
}

impl Sources {
    /// Those below `root`, but not in hidden folders, build folders or crates that use gx.
    pub fn find(root: &Path, settings: &Settings) -> Result<Self> {
        let (mut sources, mut excluded) = (Self::default(), Vec::<PathBuf>::new());
        let mut entries = WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
        while let Some(entry) = entries.next() {
            let entry = match entry {
                Ok(entry) => entry,
                // A link that is broken, or makes a loop.
                Err(error) if error.path().is_some_and(Path::is_symlink) => continue,
                Err(error) => return Err(gxlib_file::walk_error(error)),
            };
            let path = entry.path().strip_prefix(root)?;
            let is_hidden = entry.depth() > 0 && entry.file_name().as_encoded_bytes()[0] == b'.';
            let is_excluded = settings.exclude.matches(path);
            excluded.extend(is_excluded.then(|| path.into()));
            if entry.file_type().is_dir() {
                if is_hidden || is_excluded || !sources.enter(entry.path(), path) {
                    entries.skip_current_dir();
                }
            } else if is_hidden || is_excluded || !entry.file_type().is_file() {
                continue;
            } else if is_c_source(path) {
                sources.files.push(path.into());
            } else if is_header(path) {
                sources.headers.push(path.into());
            }
        }
        if let Some((place, pattern)) = settings.exclude.unused(&excluded) {
            progress::warn_once(&format!("warning: {place}: `{pattern}` excludes nothing"));
        }
        if let Some((place, pattern)) = settings.tests.unused(&sources.files) {
            bail!("{place}: `{pattern}` matches no source file");
        }
        Ok(sources)
    }

    /// Takes note of a folder that is at `path` in the project, and says whether to search it.
    fn enter(&mut self, folder: &Path, path: &Path) -> bool {
        let has = |names: &[&str]| names.iter().any(|name| folder.join(name).exists());
        let Some(parent) = path.parent() else {
            // In a framework's own repository, the sources have names like those of tests.
            self.libraries.extend(has(&["src/CppUTest"]).then(|| "src".into()));
            return !Workspace::may_use_gx(folder);
        };
        if has(&[Settings::FILE]) {
            self.projects.push(path.into());
            return false;
        } else if has(&BUILD_MARKERS) || Workspace::may_use_gx(folder) {
            return false;
        } else if parent.ends_with("src/Platforms") && folder.join("../../CppUTest").exists() {
            return is_named(path, &["Gcc"]);
        } else if let Some(library) = self.libraries.iter().find(|top| path.starts_with(top)) {
            let has_tests = has_test_name(path);
            self.tested_libraries.extend(has_tests.then(|| library.clone()));
            return !(has_tests || (is_named(path, &LIBRARY_EXTRAS) && !parent.ends_with("src")));
        }
        // A submodule has a file of this name.
        let is_submodule = folder.join(".git").is_file();
        let is_framework = has(&FRAMEWORK_MARKERS) && has(&["README.md", "LICENSE.txt", "auto"]);
        if is_submodule || is_framework || is_named(parent, &VENDOR_FOLDERS) {
            self.libraries.push(path.into());
        }
        true
    }

    pub fn is_in_library(&self, path: &Path) -> bool {
        self.libraries.iter().any(|library| path.starts_with(library))
    }

    /// The root, each `include`, and the folder of each C file.
    pub fn include_path(&self) -> Vec<&Path> {
        let is_include = |folder: &&Path| is_named(folder, &["include"]);
        let includes: BTreeSet<&Path> = self.header_folders().filter(is_include).collect();
        let folders: BTreeSet<&Path> =
            self.files.iter().filter(|file| is_c(file)).filter_map(|file| file.parent()).collect();
        includes.into_iter().chain([Path::new("")]).chain(folders).collect()
    }

    /// All other folders with a header in or below them. Those that stand in for others come first
    /// `for_tests`, and otherwise last.
    pub fn other_header_folders(&self, for_tests: bool) -> Vec<&Path> {
        let mut folders: BTreeSet<&Path> = self.header_folders().collect();
        self.include_path().into_iter().for_each(|folder| _ = folders.remove(folder));
        let mut folders = Vec::from_iter(folders);
        folders.sort_by_cached_key(|folder| {
            let is_for_tests = is_among_tests(&folder.join("*")) || is_fake(folder);
            (is_for_tests != for_tests, self.is_in_library(folder), folder.iter().count())
        });
        folders
    }

    fn header_folders(&self) -> impl Iterator<Item = &Path> {
        self.headers.iter().flat_map(|header| header.ancestors().skip(1))
    }

    /// Compilers cannot read UTF-16. If any file is in that, copies all into `mirror`, converted,
    /// and says so.
    pub fn convert(&self, root: &Path, mirror: &Path) -> Result<bool> {
        let all = || self.files.iter().chain(&self.headers);
        if !all().any(|file| is_utf16(&root.join(file))) {
            return Ok(false);
        }
        for file in all() {
            let (original, copy) = (root.join(file), mirror.join(file));
            let mut bytes = read_at_most(&original, MAX_INPUT)?;
            if is_utf16(&original) {
                bytes = text::decode(&bytes).into_owned().into();
            }
            if fs::read(&copy).ok().as_ref() != Some(&bytes) {
                fs::create_dir_all(copy.parent().unwrap_or(mirror))?;
                fs::write(copy, bytes)?;
            }
        }
        Ok(true)
    }
}

/// C starts with ASCII, so in UTF-16 there is a byte-order mark or a zero.
fn is_utf16(file: &Path) -> bool {
    let mut start = [0; 2];
    File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && matches!(start, [0xFF, 0xFE] | [0xFE, 0xFF] | [0, _] | [_, 0])
}
