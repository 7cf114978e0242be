//! Finds where a packed script ends and its payload starts.
//!
//! A packer that knows nothing of encodings puts one NUL byte between them, even after UTF-16.
//! That byte and the payload's first then read as a character, such as U+4E00, that the script
//! could hold itself. So it counts only where no command follows, and only on evidence.

use crate::{
    script::Script,
    text::{self, Units},
};

/// How many bytes of the last line are looked at.
const MAX_LINE: usize = 2048;
/// Fewer ASCII bytes than this are often a word in Chinese or Japanese.
const MIN_ASCII_PAYLOAD: usize = 7;

/// The text and the payload.
pub fn split(script: &[u8]) -> (&[u8], &[u8]) {
    let (text, payload) = text::split_at_nul(script);
    let units = Units::detect(script);
    if units.size > 1
        && let Some(nul) = lone_nul(units, text)
        && Units::detect(&text[..nul]) == units
    {
        return (&script[..nul], &script[nul + 1..]);
    }
    (text, payload)
}

/// The offset of the single NUL byte that ends a wide `text`, if one does.
fn lone_nul(units: Units, text: &[u8]) -> Option<usize> {
    let start = last_statement(units, text)?;
    let length = units.values(&text[start..]).position(is_line_end).map(|count| count * units.size);
    let end = length.map_or(text.len(), |length| start + length);
    let line = &text[start..end.min(start + MAX_LINE)];
    if length.is_some() && is_plausible(units, line) {
        return candidates(units, text, end).next();
    }

    let is_broken = !text.len().is_multiple_of(units.size) || !is_plausible(units, line);
    let is_understood = is_command(units, line);
    candidates(units, text, start).take_while(|&nul| nul < start + line.len()).find(|&nul| {
        let payload = &text[nul + 1..];
        let is_ascii =
            payload.len() >= MIN_ASCII_PAYLOAD && payload.iter().take(MAX_LINE).all(is_ascii_text);
        let is_copy = payload.starts_with(&text[..nul.min(text::SAMPLE)]);
        is_broken || is_ascii || is_copy || (!is_understood && is_command(units, &text[start..nul]))
    })
}

/// The offset of the last line that starts like a command or a comment.
fn last_statement(units: Units, text: &[u8]) -> Option<usize> {
    let mut found: Option<usize> = None;
    // The start of the current line, until its first field is over.
    let mut line: Option<usize> = Some(0);
    for (index, value) in units.values(text).enumerate() {
        match char::from_u32(value) {
            Some('\n' | '\r') => line = Some((index + 1) * units.size),
            Some('|' | '#') => found = line.take().or(found),
            Some('A'..='Z' | 'a'..='z' | text::BYTE_ORDER_MARK) => {}
            Some(character) if character.is_whitespace() => {}
            _ => line = None,
        }
    }
    found
}

/// The offsets from `start` on of units whose first byte is NUL. In big-endian text that is true
/// of all Latin-1, so only the end of a run of it counts.
fn candidates(units: Units, text: &[u8], start: usize) -> impl Iterator<Item = usize> {
    let is_latin =
        move |at: usize| units.values(&text[at..]).next().is_some_and(|unit| unit <= 0xFF);
    (start..text.len()).step_by(units.size).filter(move |&at| {
        let next = at + units.size;
        text[at] == 0 && !(is_latin(at) && (next == text.len() || is_latin(next)))
    })
}

fn is_command(units: Units, line: &[u8]) -> bool {
    // A handler without its widget gets a warning, however well it is written.
    Script::parse(units.decode(line).as_bytes())
        .is_ok_and(|script| script.warnings.is_empty() || !script.handlers.is_empty())
}

/// Whether someone could have typed `line`.
fn is_plausible(units: Units, line: &[u8]) -> bool {
    // A cut through a pair of surrogates leaves a replacement character at the end.
    let is_cut = line.len() == MAX_LINE;
    units.decode(line).chars().rev().skip(is_cut.into()).all(|character| match character {
        '\t' => true,
        '\u{E000}'..='\u{F8FF}' | '\u{FFFD}'..='\u{FFFF}' => false,
        _ => !character.is_control(),
    })
}

fn is_line_end(unit: u32) -> bool {
    matches!(char::from_u32(unit), Some('\n' | '\r'))
}

fn is_ascii_text(byte: &u8) -> bool {
    byte.is_ascii_graphic() || byte.is_ascii_whitespace()
}
