//! A failed test, explained.

use std::fmt;

use gxm_core::text;

/// At most how many lines of a detail are shown; they are its last.
const LINES_SHOWN: usize = 20;
/// At most how many characters of a line are shown.
const LINE_WIDTH: usize = 240;

/// Why a test failed. It displays as the whole explanation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// The number and text of the step's line.
    step: Option<(usize, String)>,
    cause: String,
    details: Vec<(&'static str, String)>,
}

impl Failure {
    pub(super) fn new(cause: impl ToString) -> Self {
        Self { step: None, cause: cause.to_string(), details: Vec::new() }
    }

    pub(super) fn at(number: usize, line: &str, cause: impl ToString) -> Self {
        Self::new(cause).on_line(number, line)
    }

    pub(super) fn on_line(self, number: usize, line: &str) -> Self {
        Self { step: Some((number, line.into())), ..self }
    }

    pub(super) fn with(mut self, name: &'static str, detail: impl ToString) -> Self {
        self.details.push((name, detail.to_string()));
        self
    }

    /// The number of the line that failed.
    pub fn line(&self) -> Option<usize> {
        self.step.as_ref().map(|(number, _)| *number)
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        Self::new(error)
    }
}

impl std::error::Error for Failure {}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((number, line)) = &self.step {
            writeln!(f, "line {number}: {}", clean(line))?;
        }
        self.cause
            .lines()
            .try_for_each(|line| writeln!(f, "{}", reveal(&text::printable(line))))?;
        for (name, detail) in &self.details {
            let lines: Vec<&str> = detail.lines().collect();
            // A backtrace is shown whole, with the line that says what happened.
            let backtrace = lines.iter().rposition(|line| line.ends_with("backtrace:"));
            let backtrace = backtrace.filter(|start| lines.len() - start <= 4 * LINES_SHOWN);
            let skipped = lines.len().saturating_sub(LINES_SHOWN);
            let skipped = backtrace.map_or(skipped, |start| skipped.min(start.saturating_sub(2)));
            write!(f, "{name:>12}:")?;
            match lines[..] {
                [] => writeln!(f, " (nothing)")?,
                [only] => writeln!(f, " {}", clean(only))?,
                _ => {
                    if skipped > 0 {
                        writeln!(f, " (after {skipped} more lines)")?
                    } else {
                        writeln!(f)?
                    }
                    lines[skipped..]
                        .iter()
                        .try_for_each(|line| writeln!(f, "{:>12}  {}", "|", clean(line)))?;
                }
            }
        }
        Ok(())
    }
}

/// A line of a test or of its output, as it is shown.
fn clean(line: &str) -> String {
    let start: String = line.chars().take(LINE_WIDTH).collect();
    let shown = reveal(&text::printable(&start.replace('\t', "␉")));
    match line.chars().count().saturating_sub(LINE_WIDTH) {
        0 => shown,
        more => format!("{shown} [cut: {more} more characters]"),
    }
}

/// Spells out each character that looks like a space, or like nothing at all.
fn reveal(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        let has_no_width = matches!(
            character,
            '\u{AD}' | '\u{34F}' | '\u{61C}' | '\u{180E}' | '\u{200B}'..='\u{200F}'
                | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{3164}'
                | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}' | '\u{E0000}'..='\u{E0FFF}'
        );
        if has_no_width || (character.is_whitespace() && character != ' ') {
            shown += &format!("<U+{:04X}>", u32::from(character));
        } else {
            shown.push(character);
        }
    }
    shown
}
