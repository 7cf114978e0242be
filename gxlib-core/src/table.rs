//! The name table: an ordinary text member that gives members long names and folders.
//!
//! After the heading, each line is an 8.3 name, a tab and a path.

use alloc::{format, string::String};

use crate::{ShortName, path};

pub const NAME: ShortName = ShortName(*b"GXNAMES .TAB\0");
/// Tells the table from a stranger's member of the same name.
pub const MARK: &[u8; 17] = b"GX Library names ";
pub const HEADING: &str = "GX Library names 1\n";

/// The lines after the heading, if this is a version that we know.
pub fn body(table: &[u8]) -> Option<&str> {
    let (heading, body) = str::from_utf8(table).ok()?.split_once('\n')?;
    (heading.trim_end() == HEADING.trim_end()).then_some(body)
}

/// The 8.3 name and the path on a line, not yet checked.
pub fn split(line: &str) -> Option<(&str, &str)> {
    let tab = line.bytes().position(|byte| byte == b'\t')?;
    Some((&line[..tab], &line[tab + 1..]))
}

/// The 8.3 name and the path on a sound line.
pub fn parse(line: &str) -> Option<(&str, &str)> {
    split(line).filter(|(_, path)| path::fault(path).is_none())
}

pub fn line(name: ShortName, path: &str) -> String {
    format!("{name}\t{path}\n")
}
