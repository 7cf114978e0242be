//! Reads and writes whole files, the same way for every tool.

use std::{fs, path::Path};

use anyhow::{Context, Result, ensure};
use gx_setup::{MAX_INPUT, read_at_most};
use same_file::is_same_file;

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
    read_at_most(file, MAX_INPUT).about(file)
}

/// Writes a tool's result, unless that would destroy one of its inputs.
pub fn write(file: &Path, bytes: &[u8], inputs: &[impl AsRef<Path>]) -> Result<()> {
    // Comparing opens both, and opening a pipe would wait.
    let is_target = |input: &Path| {
        file.is_file() && input.is_file() && is_same_file(file, input).unwrap_or(false)
    };
    ensure!(
        !inputs.iter().any(|input| is_target(input.as_ref())),
        "{}: the output would replace an input",
        file.display()
    );
    fs::write(file, bytes).about(file)
}
