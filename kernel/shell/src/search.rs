//! Finds the program that a bare name means: in the current folder, and then in `Programs`.

use alloc::{collections::BTreeSet, format, string::String, vec::Vec};

use gx_fs::{Error, FileSystem, Item, Path};
use gx_platform::reserve;
use gxlib_core::path;
use gxm_core::{Magic, elf, pe, script::Script};

/// What comes before a bare name in each place that is searched, in order.
const SEARCH_PATH: [&str; 2] = ["", "/Programs/"];
/// The extensions that may be left out, in the order they are tried.
const EXTENSIONS: [&str; 5] = ["gxm", "mue", "bin", "gui", "asm"];
/// At most how much memory listing a program takes, beside its name.
const ENTRY_BYTES: usize = 256;

/// A program that starts by its bare name.
pub struct Program {
    pub file_name: String,
    /// Its name without the extension, unless that means another program.
    pub short_name: Option<String>,
}

/// `name` without its extension, if that is a program's.
pub fn stem(name: &str) -> Option<&str> {
    split(name).map(|(stem, _)| stem)
}

/// A program's name without its extension, and the extension's place in [`EXTENSIONS`].
fn split(name: &str) -> Option<(&str, usize)> {
    let (stem, extension) = name.rsplit_once('.').filter(|(stem, _)| !stem.is_empty())?;
    Some((stem, EXTENSIONS.iter().position(|known| known.eq_ignore_ascii_case(extension))?))
}

/// Whether `file` starts as a GXM, PE, ELF or MxsxllBox file does.
pub fn has_magic(file: &[u8]) -> bool {
    Magic::of(file).is_some()
        || pe::is_pe(file)
        || elf::is_elf(file)
        || mxbox_core::File::has_magic(file)
}

/// The path from `folder` to the program called `name`. A name that holds a folder is looked for
/// only there.
pub fn find(name: &str, folder: &Path, files: &FileSystem) -> Result<Option<String>, Error> {
    let wanted = path::last_part(name);
    let own_folder = [&name[..name.len() - wanted.len()]];
    let places: &[&str] = if wanted == name { &SEARCH_PATH } else { &own_folder };
    for place in places {
        let folder = folder.join(place);
        let names = file_names(&folder, files)?;
        let is_program = |name: &str| {
            let file = files.read(&folder.join(name));
            stem(name).is_some()
                || file.is_ok_and(|file| has_magic(&file) || Script::is_likely(&file))
        };
        let exact = names.iter().find(|name| path::same(name, wanted) && is_program(name));
        let extended =
            names.iter().find(|name| stem(name).is_some_and(|stem| path::same(stem, wanted)));
        if let Some(name) = exact.or(extended) {
            return Ok(Some(format!("{place}{name}")));
        }
    }
    Ok(None)
}

/// The programs that start by their bare names in `folder`, sorted.
pub fn all(folder: &Path, files: &FileSystem) -> Result<Vec<Program>, Error> {
    let mut programs: Vec<Program> = Vec::new();
    let mut taken: BTreeSet<String> = BTreeSet::new();
    for place in SEARCH_PATH {
        let names = file_names(&folder.join(place), files)?;
        reserve::check(names.iter().map(|name| name.len() * 4 + ENTRY_BYTES).sum())?;
        for file_name in names {
            if let Some(stem) = stem(&file_name)
                && taken.insert(path::fold(&file_name))
            {
                let short_name = taken.insert(path::fold(stem)).then(|| stem.into());
                programs.push(Program { file_name, short_name });
            }
        }
    }
    programs.sort_by_cached_key(|program| path::fold(&program.file_name));
    Ok(programs)
}

/// The files in `folder`, in the order of their extensions. A missing folder has none.
fn file_names(folder: &Path, files: &FileSystem) -> Result<Vec<String>, Error> {
    let items: Vec<Item> = match files.list(folder) {
        Err(Error::NotFound | Error::NotFolder) => Vec::new(),
        items => items?,
    };
    let mut names: Vec<String> =
        items.into_iter().filter(|item| item.file.is_some()).map(|item| item.name).collect();
    names.sort_unstable_by_key(|name| split(name).map(|(_, rank)| rank));
    Ok(names)
}
