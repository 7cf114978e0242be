//! Errors and warnings, in a compiler's style.

use alloc::{string::String, vec::Vec};
use core::fmt;

use super::limits;

/// Characters of a line or of a message that are kept.
const MAX_SHOWN_CHARS: usize = 300;

/// One error or warning.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnostic {
    /// Whether the file assembles all the same.
    pub is_warning: bool,
    /// The file; empty if the message names it.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column, in characters from 1.
    pub column: usize,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub suggestion: String,
    source: String,
    width: usize,
}

/// Some bytes of a line.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub file: &'a str,
    pub number: usize,
    pub line: &'a str,
    pub start: usize,
    pub length: usize,
}

fn clean(text: &str) -> String {
    text.chars()
        .take(MAX_SHOWN_CHARS)
        .map(|character| {
            if character == '\t' {
                ' '
            } else if character.is_control() {
                '\u{FFFD}'
            } else {
                character
            }
        })
        .collect()
}

impl Place<'_> {
    pub fn error(self, message: impl AsRef<str>, suggestion: impl AsRef<str>) -> Diagnostic {
        Diagnostic {
            is_warning: false,
            file: clean(self.file),
            line: self.number,
            column: self.line[..self.start].chars().count() + 1,
            message: clean(message.as_ref()),
            suggestion: clean(suggestion.as_ref()),
            source: clean(self.line),
            width: self.line[self.start..self.start + self.length]
                .chars()
                .count()
                .clamp(1, MAX_SHOWN_CHARS),
        }
    }
}

impl Diagnostic {
    pub(crate) fn general(message: String) -> Self {
        Self { message, ..Self::default() }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, line, column, message, suggestion, source, width, .. } = self;
        let kind = if self.is_warning { "warning" } else { "error" };
        if *line == 0 {
            return writeln!(f, "{kind}: {message}");
        }
        writeln!(f, "{file}:{line}:{column}: {kind}: {message}\n{line:>5} | {source}")?;
        writeln!(
            f,
            "      | {:indent$}{:^<width$} {suggestion}",
            "",
            "",
            indent = (column - 1).min(MAX_SHOWN_CHARS)
        )
    }
}

/// What an assembly had to say, up to the limit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl Diagnostics {
    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        if !self.is_full() {
            self.0.push(diagnostic);
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.0.len() >= limits::DIAGNOSTICS
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.0.iter().any(|diagnostic| !diagnostic.is_warning)
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|diagnostic| diagnostic.fmt(f))?;
        if self.is_full() {
            writeln!(f, "stopped after {} messages", limits::DIAGNOSTICS)
        } else {
            Ok(())
        }
    }
}

impl core::error::Error for Diagnostics {}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let max_slips = 1 + usize::from(word.len() > 4);
    let near = candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= max_slips);
    near.filter_map(|candidate| {
        Some((
            (0..=max_slips).find(|&slips| within(word.as_bytes(), candidate.as_bytes(), slips))?,
            candidate,
        ))
    })
    .min_by_key(|(slips, _)| *slips)
    .map(|(_, candidate)| candidate)
}

/// Whether `slips` insertions, deletions, changes or swaps turn one word into the other.
fn within(one: &[u8], other: &[u8], slips: usize) -> bool {
    let same = one.iter().zip(other).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count();
    let (one, other) = (&one[same..], &other[same..]);
    let skip = |a: usize, b: usize| {
        one.get(a..).zip(other.get(b..)).is_some_and(|(one, other)| within(one, other, slips - 1))
    };
    let swapped = matches!((one, other), ([a, b, ..], [c, d, ..]) if a.eq_ignore_ascii_case(d) && b.eq_ignore_ascii_case(c));
    (one.is_empty() && other.is_empty())
        || (slips > 0 && (skip(1, 1) || skip(1, 0) || skip(0, 1) || (swapped && skip(2, 2))))
}
