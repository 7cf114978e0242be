//! Words for the host's shell.

use std::ffi::OsString;

use anyhow::{Context, Result};

use crate::cache;

/// `text` as one word of a shell command.
pub fn shell_word(text: &str) -> String {
    // Only a NUL cannot be quoted, and no argument or path holds one.
    shlex::try_quote(text).unwrap_or(text.into()).into_owned()
}

/// An environment variable, split as a shell would.
pub fn words_of(variable: &str) -> Result<Vec<OsString>> {
    let value = cache::setting(variable).unwrap_or_default();
    let words = value.to_str().and_then(shlex::split);
    let words = words.with_context(|| format!("{variable} has an open quote, or is not UTF-8"))?;
    Ok(words.into_iter().map(OsString::from).collect())
}
