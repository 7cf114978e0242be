//! What a C build depends on that no dependency file names.

use std::{
    env,
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
};

use walkdir::WalkDir;

use super::{Driver, driver::with_response_files, make, names::is_header};
use crate::cache;

/// The variables that gcc, clang and their linkers read. The first three add folders of headers.
const VARIABLES: [&str; 13] = [
    "CPATH",
    "CPLUS_INCLUDE_PATH",
    "C_INCLUDE_PATH",
    "LIBRARY_PATH",
    "COMPILER_PATH",
    "GCC_EXEC_PREFIX",
    "CCC_OVERRIDE_OPTIONS",
    "SOURCE_DATE_EPOCH",
    "LDEMULATION",
    "GNUTARGET",
    "LANG",
    "LC_ALL",
    "LC_CTYPE",
];
const INCLUDE_FLAGS: [&str; 4] = ["-I", "-isystem", "-iquote", "-idirafter"];
/// At most how many entries of a folder of headers are looked at.
const MAX_ENTRIES: usize = 100_000;
/// The starts of the flags that give the linker nothing to read.
const COMPILER_FLAGS: [&str; 9] = ["-D", "-U", "-I", "-O", "-g", "-m", "-std=", "-w", "-W"];

/// Changes with the tools, the environment, the files that flags name, and the names of the headers
/// that could be found: a new one may hide another, or answer a `__has_include`.
pub fn key(driver: &Driver, own_folder: &Path) -> String {
    let words = words(driver);
    let mut files: Vec<PathBuf> = vec![driver.sysroot.lib().join("libc.a")];
    let mut folders: Vec<PathBuf> = Vec::new();
    for variable in VARIABLES[..3].iter().filter_map(|name| cache::setting(name)) {
        folders.extend(env::split_paths(&variable));
    }
    for (index, word) in words.iter().enumerate() {
        let text = word.to_string_lossy();
        match INCLUDE_FLAGS.iter().find_map(|flag| text.strip_prefix(flag)) {
            Some("") => folders.extend(words.get(index + 1).map(PathBuf::from)),
            Some(folder) => folders.push(folder.into()),
            None => files
                .extend(text.split(['=', ',']).map(PathBuf::from).filter(|file| file.is_file())),
        }
    }
    // The compiler's own name may come after that of a wrapper.
    let tools = driver.compiler.words.iter().cloned().chain(["as", "ld"].map(OsString::from));
    files.extend(tools.filter_map(|tool| which::which(tool).ok()));

    let mut headers: Vec<PathBuf> = headers_in(own_folder, 1);
    headers.extend(folders.iter().flat_map(|folder| headers_in(folder, usize::MAX)));
    cache::key((driver, &words, VARIABLES.map(cache::setting), make::states(files), headers))
}

/// Whether the user's flags may have the linker read files, such as a library or a script. Linkers
/// do not say where they have looked for those, so such a link is never skipped.
pub fn has_linker_inputs(driver: &Driver) -> bool {
    let is_for_compiler = |word: &OsString| {
        let text = word.to_string_lossy();
        COMPILER_FLAGS.iter().any(|start| text.starts_with(start)) && !text.starts_with("-Wl,")
    };
    !words(driver)[1..].iter().all(is_for_compiler)
}

/// Whether `source` has the assembler read a file, which the compiler knows nothing of.
pub fn has_assembler_inputs(source: &Path) -> bool {
    let bytes = fs::read(source).unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    [".incbin", ".include ", ".include\t"].iter().any(|directive| text.contains(directive))
}

fn words(driver: &Driver) -> Vec<OsString> {
    with_response_files(&[&driver.compiler.words[..], &driver.flags].concat())
}

fn headers_in(folder: &Path, depth: usize) -> Vec<PathBuf> {
    let entries =
        WalkDir::new(folder).max_depth(depth).follow_links(true).sort_by_file_name().into_iter();
    entries
        .take(MAX_ENTRIES)
        .flatten()
        .map(|entry| entry.into_path())
        .filter(|file| is_header(file))
        .collect()
}
