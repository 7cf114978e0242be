//! The descriptions that both the kernel and the host tools print.

use core::fmt;

use crate::{Entry, Library};

/// Displays a summary of a library.
#[derive(Clone, Copy, Debug)]
pub struct Info<'a>(pub &'a Library<'a>);

impl fmt::Display for Info<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let library = self.0;
        writeln!(f, "Format: {}, version {}", library.format().name(), library.version())?;
        if library.start() > 0 {
            writeln!(f, "Appended to a DOS program at offset {}", library.start())?;
        }
        writeln!(f, "Label: {}", library.label())?;
        writeln!(f, "Copyright: {}", library.copyright())?;
        let has_table = library.table_index().is_some();
        let table = if has_table { ", and a name table" } else { "" };
        writeln!(f, "Members: {}{table}", library.members().len() - usize::from(has_table))?;
        let hidden = library.hidden();
        if !hidden.is_empty() {
            let bytes: u64 = hidden.iter().map(|run| run.end - run.start).sum();
            writeln!(f, "Hidden: {bytes} bytes in {} runs", hidden.len())?;
        }
        if let Some(damage) = library.verify() {
            writeln!(f, "Damage: {damage}")?;
        }
        Ok(())
    }
}

/// Displays a member's size, date and path, and why it cannot be read.
#[derive(Clone, Copy, Debug)]
pub struct ListLine<'a>(pub &'a Library<'a>, pub &'a Entry<'a>);

impl fmt::Display for ListLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(library, Entry { path, member }) = self;
        write!(f, "{:>10}  {:19}  {path}", member.size, member.modified)?;
        if let Err(error) = library.range(member) {
            write!(f, "  (unreadable: {error})")?;
        }
        Ok(())
    }
}
