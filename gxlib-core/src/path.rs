//! Paths inside a library. They ignore case, and take `/` or `\`.

use alloc::string::String;

use crate::limits;

/// The form of a character under which paths are compared.
pub fn fold_char(character: char) -> char {
    match character {
        '\\' => '/',
        '\0'..='\x7F' => character.to_ascii_lowercase(),
        _ => character.to_lowercase().next().unwrap_or(character),
    }
}

/// The form of a path under which it is compared.
pub fn fold(path: &str) -> String {
    if path.is_ascii() && !path.contains('\\') {
        path.to_ascii_lowercase()
    } else {
        path.chars().map(fold_char).collect()
    }
}

/// Whether two paths name the same thing.
pub fn same(one: &str, other: &str) -> bool {
    one.chars().map(fold_char).eq(other.chars().map(fold_char))
}

/// What follows the last separator.
pub fn last_part(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The rest of `path` if it lies inside `folder`. The empty path is the root.
pub fn strip_folder<'a>(path: &'a str, folder: &str) -> Option<&'a str> {
    if folder.is_empty() {
        return Some(path);
    }
    let mut rest = path.chars();
    let inside = folder
        .chars()
        .chain(['/'])
        .all(|wanted| rest.next().map(fold_char) == Some(fold_char(wanted)));
    inside.then_some(rest.as_str())
}

/// Why a path cannot be stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Fault {
    #[error("it is longer than {} bytes", limits::PATH_BYTES)]
    TooLong,
    #[error("it holds a control character")]
    Control,
    #[error("a part of it is empty, `.` or `..`")]
    Part,
}

/// What keeps `path` from being stored.
pub fn fault(path: &str) -> Option<Fault> {
    if path.len() > limits::PATH_BYTES {
        Some(Fault::TooLong)
    } else if path.contains(char::is_control) {
        Some(Fault::Control)
    } else if path
        .as_bytes()
        .split(|&byte| byte == b'/' || byte == b'\\')
        .any(|part| matches!(part, b"" | b"." | b".."))
    {
        Some(Fault::Part)
    } else {
        None
    }
}
