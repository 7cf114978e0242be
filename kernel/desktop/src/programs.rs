//! Finds programs among the files, by their extension.

use alloc::{format, string::String, vec::Vec};

use gx_fs::{FileSystem, Path};

use crate::limits;

const EXTENSIONS: [&str; 3] = ["gxm", "mue", "bin"];
const SOURCE_EXTENSIONS: [&str; 2] = ["gui", "asm"];

/// A program's file name without its extension.
fn stem(path: &str) -> Option<&str> {
    stem_with(&EXTENSIONS, path)
}

fn stem_with<'a>(extensions: &[&str], path: &'a str) -> Option<&'a str> {
    let (rest, extension) = path.rsplit_once('.')?;
    extensions
        .iter()
        .any(|known| known.eq_ignore_ascii_case(extension))
        .then(|| rest.rsplit('/').next().unwrap_or(rest))
}

/// `name` without case or spaces.
fn plain(name: &str) -> String {
    name.chars()
        .filter(|character| !character.is_whitespace())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Whether two names differ only in case and spaces.
pub fn same_name(one: &str, other: &str) -> bool {
    plain(one) == plain(other)
}

/// Whether `path` has a program's extension.
pub fn is_program(path: &str) -> bool {
    stem(path).is_some()
}

/// Whether `path` has the extension of a program, a script or an assembly source.
pub fn is_in_menu(path: &str) -> bool {
    is_program(path) || stem_with(&SOURCE_EXTENSIONS, path).is_some()
}

/// Whether `path` is in `Sources`, and the source of a binary in `Programs`.
fn is_built(path: &str, files: &FileSystem) -> bool {
    let stem = stem_with(&SOURCE_EXTENSIONS, path).filter(|_| path.starts_with("Sources/"));
    stem.is_some_and(|stem| files.is_file(&Path::new(&format!("Programs/{stem}.bin"))))
}

/// The first programs, scripts and sources, by name.
pub fn all(files: &FileSystem) -> Vec<Path> {
    let mut programs = Vec::new();
    files.walk(|path, _| {
        if programs.len() < limits::MENU_PROGRAMS && is_in_menu(path) && !is_built(path, files) {
            programs.push(Path::new(path));
        }
    });
    programs.sort_by_cached_key(|path| plain(path.name()));
    programs
}

/// The program that `name` means: a path, or a name in any folder, with or without its extension.
/// Of several, the one nearest the root wins.
pub fn find(files: &FileSystem, name: &str) -> Option<Path> {
    let wanted = plain(stem(name).unwrap_or(name));
    let mut found: Option<Path> = None;
    files.walk(|path, _| {
        let depth = |path: &str| path.matches('/').count();
        if stem(path).is_some_and(|stem| plain(stem) == wanted)
            && found.as_ref().is_none_or(|best| depth(path) < depth(best.as_str()))
        {
            found = Some(Path::new(path));
        }
    });
    Some(Path::new(name)).filter(|path| path.name().contains('.') && files.is_file(path)).or(found)
}
