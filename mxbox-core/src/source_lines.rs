//! Which line of a source each instruction of a program came from.

use alloc::{collections::BTreeMap, rc::Rc, string::String};
use core::fmt;

/// The most characters of a line that are kept.
const MAX_LENGTH: usize = 120;

/// The lines that made code, by the address at which that starts.
#[derive(Clone, Debug, Default)]
pub struct SourceLines(BTreeMap<u16, SourceLine>);

/// It displays as `FILE:NUMBER: TEXT`.
#[derive(Clone, Debug)]
pub(crate) struct SourceLine {
    file: Rc<str>,
    number: usize,
    text: String,
    /// How many bytes of code it made.
    size: usize,
}

impl SourceLines {
    /// Adds a line that made `size` bytes of code at `address`.
    pub(crate) fn add(
        &mut self,
        address: u16,
        size: usize,
        file: &Rc<str>,
        number: usize,
        text: &str,
    ) {
        let printable = |character: char| if character.is_control() { ' ' } else { character };
        let text: String = text.trim().chars().take(MAX_LENGTH).map(printable).collect();
        self.0.insert(address, SourceLine { file: file.clone(), number, text, size });
    }

    /// The line whose code holds `address`.
    pub(crate) fn at(&self, address: u16) -> Option<&SourceLine> {
        let (&start, line) = self.0.range(..=address).next_back()?;
        (usize::from(address - start) < line.size).then_some(line)
    }

    /// The address of the first code from line `number` on, in the file with this last part.
    pub(crate) fn find(&self, file: &str, number: usize) -> Option<u16> {
        let last_part = |path: &str| path.rsplit(['/', '\\']).next().unwrap_or(path).to_lowercase();
        let wanted: String = last_part(file);
        let mut lines = self.0.iter().filter(|(_, line)| line.number >= number);
        lines.find(|(_, line)| last_part(&line.file) == wanted).map(|(&address, _)| address)
    }
}

impl fmt::Display for SourceLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file: String = self.file.chars().filter(|character| !character.is_control()).collect();
        write!(f, "{file}:{}: {}", self.number, self.text)
    }
}
