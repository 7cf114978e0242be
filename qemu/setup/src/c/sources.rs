//! Which files below a folder are a C project's.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::Result;
use gxm_core::text;
use walkdir::{DirEntry, WalkDir};

use crate::{MAX_INPUT, Workspace, read_at_most};

/// A folder with one of these holds what some tool has built.
const BUILD_MARKERS: [&str; 2] = ["CACHEDIR.TAG", "CMakeCache.txt"];
const TEST_WORDS: [&str; 4] = ["test", "tests", "unittest", "unittests"];

/// The C files, headers and other sources of a project, by their paths from its root.
#[derive(Debug, Default)]
pub struct Sources {
    pub files: Vec<PathBuf>,
    pub headers: Vec<PathBuf>,
    pub assembly: Vec<PathBuf>,
    /// These are not built.
    pub cpp: Vec<PathBuf>,
}

impl Sources {
    /// Those below `root`, but not in hidden folders, build folders or crates that use gx.
    pub fn find(root: &Path) -> Result<Self> {
        let is_own = |entry: &DirEntry| {
            let is_hidden =
                entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".");
            let is_foreign = entry.file_type().is_dir()
                && (BUILD_MARKERS
                    .iter()
                    .any(|marker| entry.depth() > 0 && entry.path().join(marker).exists())
                    || Workspace::may_use_gx(entry.path()));
            !is_hidden && !is_foreign
        };
        let mut sources = Self::default();
        let entries = WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(is_own) {
            let entry = match entry {
                Ok(entry) => entry,
                // A link that is broken, or makes a loop.
                Err(error) if error.path().is_some_and(Path::is_symlink) => continue,
                Err(error) => return Err(error.into()),
            };
            let path = entry.path().strip_prefix(root)?;
            let list = match path {
                _ if !entry.file_type().is_file() => continue,
                _ if has_extension(path, "c") => &mut sources.files,
                _ if has_extension(path, "h") => &mut sources.headers,
                _ if is_assembly(path) => &mut sources.assembly,
                _ if is_cpp(path) => &mut sources.cpp,
                _ => continue,
            };
            list.push(path.into());
        }
        Ok(sources)
    }

    /// The root, each `include`, and the folder of each C file.
    pub fn include_path(&self) -> Vec<&Path> {
        let is_include = |folder: &&Path| is_named(folder, &["include"]);
        let includes: BTreeSet<&Path> =
            self.headers.iter().flat_map(|header| header.ancestors()).filter(is_include).collect();
        let folders: BTreeSet<&Path> = self.files.iter().filter_map(|file| file.parent()).collect();
        includes.into_iter().chain([Path::new("")]).chain(folders).collect()
    }

    /// Compilers cannot read UTF-16. If any file is in that, copies all into `mirror`, converted,
    /// and says so.
    pub fn convert(&self, root: &Path, mirror: &Path) -> Result<bool> {
        let all = || self.files.iter().chain(&self.headers).chain(&self.assembly);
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

/// Whether it is named `test_*.c` or `*_test.c`.
pub fn is_c_test(file: &Path) -> bool {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    has_extension(file, "c") && (stem.starts_with("test_") || stem.ends_with("_test"))
}

/// Whether it is a file of C, C++ or assembly.
pub fn is_c_source(file: &Path) -> bool {
    has_extension(file, "c") || is_assembly(file) || is_cpp(file)
}

pub fn is_assembly(file: &Path) -> bool {
    has_extension(file, "s")
}

pub fn is_cpp(file: &Path) -> bool {
    ["cpp", "cc", "cxx", "c++"].iter().any(|extension| has_extension(file, extension))
}

/// Whether the first or the last word of its name says that it is a test, as in `MotorTest.c`,
/// `test-motor.c` and `unit_tests`. In a folder of tests, so does `check`.
pub fn has_test_name(path: &Path) -> bool {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in path.file_stem().unwrap_or_default().to_string_lossy().chars() {
        spaced.extend((letter.is_uppercase() && last.is_lowercase()).then_some(' '));
        spaced.push(if letter.is_alphabetic() { letter.to_ascii_lowercase() } else { ' ' });
        last = letter;
    }
    let mut words = spaced.split_whitespace();
    [words.next(), words.last()]
        .into_iter()
        .flatten()
        .any(|word| TEST_WORDS.contains(&word) || (word == "check" && is_among_tests(path)))
}

/// Whether a folder above it has a test's name.
pub fn is_among_tests(file: &Path) -> bool {
    file.iter().rev().skip(1).any(|folder| has_test_name(folder.as_ref()))
}

/// Whether it is called `test` or `tests`.
pub fn is_test_folder(folder: &Path) -> bool {
    is_named(folder, &["test", "tests"])
}

fn is_named(path: &Path, names: &[&str]) -> bool {
    path.file_name().is_some_and(|own| names.iter().any(|name| own.eq_ignore_ascii_case(name)))
}

fn has_extension(file: &Path, extension: &str) -> bool {
    file.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// C starts with ASCII, so in UTF-16 there is a byte-order mark or a zero.
fn is_utf16(file: &Path) -> bool {
    let mut start = [0; 2];
    File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && matches!(start, [0xFF, 0xFE] | [0xFE, 0xFF] | [0, _] | [_, 0])
}
