//! C++ without exceptions. The headers and the parts that need no system, such as `dynamic_cast` and
//! the trees of `std::map`, are those of the compiler's libstdc++. `apps/libc` has the rest.

use std::{
    ffi::OsString,
    fs, io,
    path::{Path, PathBuf},
    process::Stdio,
    sync::OnceLock,
};

use super::{compiler::Compiler, names::is_cpp};
use crate::packages::{self, CXX_COMPILER};

/// Come before the user's flags.
pub const DEFAULTS: [&str; 2] = ["-fno-exceptions", "-Dthread_local="];

const NO_STREAMS: &str = include_str!("../../../../apps/libc/c++/streams.h");
/// These are found before the compiler's own.
pub const HEADERS: [(&str, &str); 6] = [
    ("bits/c++config.h", include_str!("../../../../apps/libc/c++/bits/c++config.h")),
    ("bits/gthr-default.h", include_str!("../../../../apps/libc/c++/bits/gthr-default.h")),
    ("bits/os_defines.h", include_str!("../../../../apps/libc/c++/bits/os_defines.h")),
    ("iostream", NO_STREAMS),
    ("fstream", NO_STREAMS),
    ("thread", "#error \"the machine has no threads\"\n"),
];

/// What gcc, clang and the linker say of a part of C++ that the machine lacks, and what to add.
const NOTES: [(&[&str], &str); 2] = [
    (
        &["exception handling disabled", "with exceptions disabled"],
        "the machine has no C++ exceptions. With -fexceptions this compiles, but a `throw` ends the program",
    ),
    (
        &["libstdc++.a("],
        "of C++'s library the machine has the templates, but no streams, locales, threads or classes of exceptions",
    ),
];

pub fn write_headers(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder.join("bits"))?;
    HEADERS.into_iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))
}

/// Whether a command line of these `words` compiles C++.
pub fn is_compiled_by(words: &[OsString]) -> bool {
    let language = words.iter().enumerate().rev().find_map(|(index, word)| {
        match word.to_str()?.strip_prefix("-x")? {
            "" => words.get(index + 1)?.to_str(),
            language => Some(language),
        }
    });
    // To a compiler, the case of this extension counts.
    let is_source =
        |word: &OsString| is_cpp(word.as_ref()) || word.as_encoded_bytes().ends_with(b".C");
    language
        .filter(|language| *language != "none")
        .map_or_else(|| words.iter().any(is_source), |language| language.starts_with("c++"))
}

/// The folders of libstdc++'s headers. There are none if the compiler has no C++ for this target.
pub fn include_path(compiler: &Compiler) -> &'static [PathBuf] {
    static FOLDERS: OnceLock<Vec<PathBuf>> = OnceLock::new();
    FOLDERS.get_or_init(|| {
        let ran = compiler.plain().args(["-xc++", "-E", "-v", "-"]).stdin(Stdio::null()).output();
        let listing = ran.map(|ran| ran.stderr).unwrap_or_default();
        let listing = String::from_utf8_lossy(&listing);
        let folders = listing.lines().filter_map(|line| line.strip_prefix(' ')).map(PathBuf::from);
        folders
            .filter(|folder| folder.iter().any(|part| part == "c++") && folder.is_dir())
            .collect()
    })
}

/// `libstdc++.a`, if the compiler has one.
pub fn library(compiler: &Compiler) -> Option<&'static Path> {
    static FILE: OnceLock<Option<PathBuf>> = OnceLock::new();
    let find = || {
        let file = PathBuf::from(compiler.query("-print-file-name=libstdc++.a").ok()?);
        file.is_absolute().then_some(file)
    };
    FILE.get_or_init(find).as_deref()
}

/// A line to add to the `errors` of the compiler, if they are about what C++ lacks here.
pub fn note(errors: &str) -> Option<String> {
    if errors.contains("cc1plus") && errors.contains("execv") {
        let command = packages::how_to_install(&CXX_COMPILER);
        return Some(format!("note: there is no C++ compiler; to install it: {command}"));
    }
    let (_, note) =
        NOTES.iter().find(|(signs, _)| signs.iter().any(|sign| errors.contains(sign)))?;
    Some(format!("note: {note}"))
}
