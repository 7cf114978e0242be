//! The text that explains an outcome. Whatever came from a guest or a file is made printable.

use std::fmt;

use gxm_core::text;

use super::outcome::Outcome;

/// At most how many lines of a detail are shown; they are its last.
const LINES_SHOWN: usize = 20;
/// At most how many characters of a line are shown.
const LINE_WIDTH: usize = 240;

/// The step, the cause, the output and the details, each on lines of its own.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((number, line)) = &self.step {
            writeln!(f, "line {number}: {}", clean(line))?;
        }
        for line in self.cause.lines().map(text::printable) {
            // A step's cause may quote it.
            writeln!(
                f,
                "{}",
                if self.step.is_some() { escape_invisible(&line).into() } else { line }
            )?;
        }
        self.output.lines().try_for_each(|line| writeln!(f, "{}", text::printable(line)))?;
        self.details.iter().try_for_each(|(name, detail)| write_detail(f, name, detail))
    }
}

fn write_detail(f: &mut fmt::Formatter<'_>, name: &str, detail: &str) -> fmt::Result {
    let lines: Vec<&str> = detail.lines().collect();
    // A backtrace is shown whole, with the line that says what happened.
    let backtrace = lines.iter().rposition(|line| line.ends_with("backtrace:"));
    let backtrace = backtrace.filter(|start| lines.len() - start <= 4 * LINES_SHOWN);
    let skipped = lines.len().saturating_sub(LINES_SHOWN);
    let skipped = backtrace.map_or(skipped, |start| skipped.min(start.saturating_sub(2)));
    match lines[..] {
        [] => return writeln!(f, "{name:>12}: (nothing)"),
        [only] => return writeln!(f, "{name:>12}: {}", clean(only)),
        _ if skipped > 0 => writeln!(f, "{name:>12}: (after {skipped} more lines)")?,
        _ => writeln!(f, "{name:>12}:")?,
    }
    lines[skipped..].iter().try_for_each(|line| writeln!(f, "{:>12}  {}", "|", clean(line)))
}

/// A line of a test or of its output, as it is shown.
fn clean(line: &str) -> String {
    let start: String = line.chars().take(LINE_WIDTH).collect();
    let shown = escape_invisible(&text::printable(&start.replace('\t', "␉")));
    match line.chars().count().saturating_sub(LINE_WIDTH) {
        0 => shown,
        more => format!("{shown} [cut: {more} more characters]"),
    }
}

/// Spells out each character that looks like a space, or like nothing at all.
fn escape_invisible(text: &str) -> String {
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
