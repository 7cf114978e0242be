//! The host's files that a C test reads. The machine cannot ask for one, so they are found by their
//! paths among the program's strings.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use gx_setup::Program;
use object::{Object, ObjectSection, read::elf::ElfFile64};
use qemu::Builder;
use walkdir::WalkDir;

/// A file or folder that would take the data past one of these is left out.
const MAX_BYTES: u64 = 16 << 20;
const MAX_FILES: usize = 2000;

/// Adds to `machine` what `program` or its `arguments` name in `folders`, of which the first counts
/// most. It adds nothing if the user has chosen the files.
pub fn add_named(
    machine: Builder,
    program: &Program,
    arguments: &[String],
    folders: &[&Path],
) -> Builder {
    if machine.has_host_files() {
        return machine;
    }
    let elf = ElfFile64::<object::LittleEndian>::parse(program.elf.as_deref().unwrap_or_default());
    let constants = elf.ok().and_then(|elf| elf.section_by_name(".rodata")?.data().ok());
    let strings = String::from_utf8_lossy(constants.unwrap_or_default());
    let strings = format!("{strings}\0{}", arguments.join("\0"));
    // By the paths as the machine compares them.
    let (mut files, mut room) = (BTreeMap::<String, (String, PathBuf)>::new(), MAX_BYTES);
    for folder in folders.iter().map(|folder| Path::new(".").join(folder)) {
        for path in named_in(&strings, &folder) {
            let mut found = files_at(&folder, path);
            found.retain(|(name, ..)| !files.contains_key(&name.to_lowercase()));
            let size: u64 = found.iter().map(|(.., size)| size).sum();
            if size <= room && files.len() + found.len() <= MAX_FILES {
                room -= size;
                files.extend(
                    found.into_iter().map(|(name, file, _)| (name.to_lowercase(), (name, file))),
                );
            }
        }
    }
    let readable =
        files.into_values().filter_map(|(name, file)| Some((name, fs::read(file).ok()?)));
    readable.fold(machine, |machine, (name, bytes)| machine.file(&name, bytes))
}

/// The paths in `strings` that start with an entry of `folder`, the longest first. One that is
/// completed as the program runs, such as `data/%d.bin`, stands for its folder.
fn named_in<'a>(strings: &'a str, folder: &Path) -> Vec<&'a str> {
    let mut paths: Vec<&str> = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        for (at, _) in strings.match_indices(&name).filter(|_| !name.starts_with('.')) {
            let path = strings[at..].split('\0').next().unwrap_or_default();
            let is_whole = !strings[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_')
                && (path == name || path[name.len()..].starts_with('/'));
            let known = path.split('%').next().unwrap_or(path);
            let existing = Path::new(known).ancestors().find(|path| folder.join(path).exists());
            paths.extend(existing.and_then(Path::to_str).filter(|_| is_whole));
        }
    }
    paths.sort_by_key(|path| (usize::MAX - path.len(), *path));
    paths.dedup();
    paths
}

/// The name on the machine, the file and the size of each file at or below `path`.
fn files_at(folder: &Path, path: &str) -> Vec<(String, PathBuf, u64)> {
    let describe = |entry: walkdir::DirEntry| {
        let name = entry.path().strip_prefix(folder).ok()?.to_str()?.to_owned();
        let size = entry.metadata().ok().filter(fs::Metadata::is_file)?.len();
        gxlib_core::path::fault(&name).is_none().then(|| (name, entry.into_path(), size))
    };
    let entries = WalkDir::new(folder.join(path)).follow_links(true).into_iter();
    entries.take(2 * MAX_FILES).flatten().filter_map(describe).collect()
}
