//! Reading input files and printing results, the same way for every tool.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::Path,
};

use anyhow::{Context, Result, ensure};

/// The largest file that a tool reads whole.
pub const MAX_INPUT: u64 = 256 << 20;

/// Names the file that an error is about.
pub trait About<T> {
    fn about(self, file: &Path) -> Result<T>;
}

impl<T, E: Into<anyhow::Error>> About<T> for Result<T, E> {
    fn about(self, file: &Path) -> Result<T> {
        self.map_err(Into::into)
            .with_context(|| gxm_core::text::printable(&file.to_string_lossy()).into_owned())
    }
}

/// A whole file, which may be a pipe.
pub fn read(file: &Path) -> Result<Vec<u8>> {
    let read = || {
        let (opened, mut bytes) = (File::open(file)?, Vec::new());
        let fits = opened.metadata()?.len() <= MAX_INPUT
            && opened.take(MAX_INPUT + 1).read_to_end(&mut bytes)? as u64 <= MAX_INPUT;
        ensure!(fits, "it is larger than the limit of {} MiB", MAX_INPUT >> 20);
        Ok(bytes)
    };
    read().about(file)
}

/// Writes a tool's result, unless that would destroy one of its inputs.
pub fn write(file: &Path, bytes: &[u8], inputs: &[&Path]) -> Result<()> {
    let target = fs::canonicalize(file).ok();
    ensure!(
        target.is_none() || inputs.iter().all(|input| fs::canonicalize(input).ok() != target),
        "{}: the output would replace an input",
        file.display()
    );
    fs::write(file, bytes).about(file)
}

pub fn print(text: impl std::fmt::Display) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    Ok(write!(out, "{text}").and_then(|()| out.flush())?)
}

pub fn print_json(value: &serde_json::Value) -> Result<()> {
    print(format_args!("{value:#}\n"))
}

/// A number in decimal, or in hexadecimal after `0x`.
pub fn number<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let value = match text.to_lowercase().strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => text.parse(),
    };
    T::try_from(value.map_err(|error| error.to_string())?)
        .map_err(|_| "the number is too large".into())
}

/// Splits `FILE=PATH`. A file's own name may hold `=`, so the longest name that exists wins.
pub fn split_place(argument: &Path) -> (&Path, Option<&str>) {
    let text = argument.to_str().filter(|_| !argument.exists()).unwrap_or_default();
    let mut splits =
        text.rmatch_indices('=').map(|(at, _)| (Path::new(&text[..at]), Some(&text[at + 1..])));
    splits
        .clone()
        .find(|(file, _)| file.exists())
        .or(splits.next_back())
        .unwrap_or((argument, None))
}
