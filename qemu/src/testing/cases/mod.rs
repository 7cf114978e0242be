//! Reads the cases that a test program reports on its output, in TAP or in Unity's lines.
//!
//! ```
//! use qemu::cases::{Cases, Verdict};
//!
//! let read = Cases::read("1..3\nok 1 - adds\nnot ok 2 - divides\n").unwrap();
//! assert_eq!(read.cases[1].verdict, Verdict::Failed);
//! assert_eq!(read.flaw.unwrap(), "its plan has 3 cases, but it reported 2");
//! ```

mod tap;
mod unity;

use std::borrow::Cow;

/// At most how many cases are read of one program.
pub const MAX_CASES: usize = 100_000;

/// How a case ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Verdict {
    Passed,
    Failed,
    Skipped,
}

/// One case, as its program reported it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Case {
    /// Its name, or else its number.
    pub name: String,
    /// How it ended.
    pub verdict: Verdict,
    /// Why it failed or was skipped.
    pub message: String,
    /// Its source file and line, if they were given.
    pub place: Option<(String, u32)>,
}

/// All that a program reported.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cases {
    /// In the order given.
    pub cases: Vec<Case>,
    /// Why the list cannot be taken as whole.
    pub flaw: Option<String>,
}

impl Cases {
    /// The cases in `output`, or `None` if it is in neither form.
    pub fn read(output: &str) -> Option<Self> {
        // Line by line, so that a sequence that never ends cannot hide later cases.
        let plain: Vec<Cow<'_, str>> = output.lines().map(without_escapes).collect();
        let lines: Vec<&str> = plain.iter().map(|line| line.trim_end()).collect();
        // With both forms in it, both count.
        let mut found = [unity::read(&lines), tap::read(&lines)].into_iter().flatten();
        let mut all = found.next()?;
        for more in found {
            all.cases.extend(more.cases);
            all.flaw = all.flaw.or(more.flaw);
        }
        if all.cases.len() > MAX_CASES {
            all.cases.truncate(MAX_CASES);
            all.flaw = Some(format!("it reported more than the limit of {MAX_CASES} cases"));
        }
        Some(all)
    }
}

/// A line without its escape sequences. Tabs separate words, and the library would drop them.
fn without_escapes(line: &str) -> Cow<'_, str> {
    if !line.contains('\x1B') {
        return line.into();
    }
    line.split('\t').map(strip_ansi_escapes::strip_str).collect::<Vec<String>>().join("\t").into()
}

/// The number at the start of `text`, and the rest.
fn leading_number(text: &str) -> Option<(u32, &str)> {
    let (digits, rest) =
        text.split_at(text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len()));
    Some((digits.parse().ok()?, rest))
}

/// Splits `FILE:LINE` and what follows. The file may start with a drive.
fn split_place(text: &str) -> Option<(&str, u32, &str)> {
    text.match_indices(':').find_map(|(colon, _)| {
        let (line, rest) = leading_number(&text[colon + 1..])?;
        Some((&text[..colon], line, rest))
    })
}

#[cfg(test)]
mod tests;
