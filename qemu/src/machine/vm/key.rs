//! Tells whether two runs of QEMU are of the same machine.

use std::{fs, io, os::unix::fs::MetadataExt, path::Path};

use super::Prepared;

impl Prepared {
    /// QEMU and its arguments. The files that those name are left out, with their paths.
    pub fn key(&self) -> io::Result<Vec<String>> {
        let command = &self.launch.command;
        let words = command.get_args().map(|word| without_paths(&word.to_string_lossy()));
        Ok(words.chain([stamp(Path::new(command.get_program()))?]).collect())
    }
}

/// It changes if anything touches `file`.
pub fn stamp(file: &Path) -> io::Result<String> {
    let data = fs::metadata(file)?;
    let times = [data.mtime(), data.mtime_nsec(), data.ctime(), data.ctime_nsec()];
    Ok(format!("{} {} {times:?}\n", data.ino(), data.len()))
}

/// An argument without the values that are absolute paths. In an option's value a comma is doubled.
fn without_paths(word: &str) -> String {
    if word.starts_with('/') {
        return String::new();
    }
    let word = word.replace(",,", "");
    let parts = word.split(',').map(|part| part.split_once("=/").map_or(part, |(key, _)| key));
    parts.collect::<Vec<&str>>().join(",")
}
