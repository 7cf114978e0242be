//! Reads the cases that a test program reports on its output, in TAP or in the lines of Unity,
//! cmocka or CppUTest.
//!
//! ```
//! use qemu::cases::{Cases, Verdict};
//!
//! let read = Cases::read("1..3\nok 1 - adds\nnot ok 2 - divides\n").unwrap();
//! assert_eq!(read.cases[1].verdict, Verdict::Failed);
//! assert_eq!(read.flaw.unwrap(), "its plan has 3 cases, but it reported 2");
//! ```

mod cmocka;
mod cpputest;
mod tap;
mod unity;

use std::borrow::Cow;

/// At most how many cases are read of one program.
pub const MAX_CASES: usize = 100_000;
/// At most how many lines of output are kept with a case. They are its last.
const MAX_OUTPUT_LINES: usize = 100;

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
    /// What was printed since the case before it.
    pub output: String,
}

impl Case {
    fn new(name: impl Into<String>, verdict: Verdict) -> Self {
        Self {
            name: name.into(),
            verdict,
            message: String::new(),
            place: None,
            output: String::new(),
        }
    }

    /// Keeps the end of `lines` as its output.
    fn with_output(mut self, lines: &[&str]) -> Self {
        let kept = &lines[lines.len().saturating_sub(MAX_OUTPUT_LINES)..];
        self.output = kept.join("\n").trim_matches('\n').into();
        self
    }

    fn add_to_message(&mut self, line: &str) {
        self.message += if self.message.is_empty() { "" } else { "\n" };
        self.message += line;
    }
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
    /// The cases in `output`, or `None` if it is in none of the forms.
    pub fn read(output: &str) -> Option<Self> {
        // Line by line, so that a sequence that never ends cannot hide later cases.
        let plain: Vec<Cow<'_, str>> = output.lines().map(without_escapes).collect();
        let lines: Vec<&str> = plain.iter().map(|line| line.trim_end()).collect();
        // With several forms in it, all count.
        let others = [unity::read(&lines), cmocka::read(&lines), cpputest::read(&lines)];
        let tap = tap::read(&lines, others.iter().any(Option::is_some));
        let mut found = others.into_iter().chain([tap]).flatten();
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

/// Adds the cases that a summary only counts. They are numbered after the `earlier` ones.
fn add_unnamed(cases: &mut Vec<Case>, [all, failed, ignored]: [usize; 3], earlier: usize) {
    for (verdict, total) in
        [(Verdict::Passed, all.saturating_sub(failed + ignored)), (Verdict::Skipped, ignored)]
    {
        let room = (MAX_CASES + 1).saturating_sub(earlier + cases.len());
        for _ in 0..total.saturating_sub(count(cases, verdict)).min(room) {
            cases.push(Case::new((earlier + cases.len() + 1).to_string(), verdict));
        }
    }
}

fn count(cases: &[Case], verdict: Verdict) -> usize {
    cases.iter().filter(|case| case.verdict == verdict).count()
}

/// Splits off the `TEST(GROUP, NAME)` or `IGNORE_TEST(GROUP, NAME)` that starts a line.
fn split_name(line: &str) -> Option<(&str, &str)> {
    let is_named = line.starts_with("TEST(") || line.starts_with("IGNORE_TEST(");
    is_named.then(|| line.find(')').map(|end| line.split_at(end + 1)))?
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
