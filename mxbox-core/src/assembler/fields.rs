//! The words of a line, and the literals among them.

use alloc::vec::Vec;
use core::ops::Range;

/// The lines of `text`, which may end in LF, CRLF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.trim_end_matches('\x1A')
        .split('\n')
        .flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'))
}

/// Where each field of a line is, up to any comment. Spaces and commas split fields, but not
/// inside quotes or brackets. A colon ends one.
pub fn split(line: &str) -> impl Iterator<Item = Range<usize>> {
    let mut characters = line.char_indices().peekable();
    let is_gap = |character: char| character.is_whitespace() || character == ',';
    core::iter::from_fn(move || {
        while characters.next_if(|&(_, character)| is_gap(character)).is_some() {}
        let start = characters.peek().filter(|(_, character)| *character != '#')?.0;
        let (mut quote, mut bracketed): (Option<char>, bool) = (None, false);
        while let Some((_, character)) = characters.next_if(|&(_, character)| {
            quote.is_some() || (character != '#' && (bracketed || !is_gap(character)))
        }) {
            match (quote, character) {
                (Some(_), '\\') => drop(characters.next()),
                (Some(open), _) => quote = Some(open).filter(|&open| open != character),
                (None, '"' | '\'') => quote = Some(character),
                (None, '[' | ']') => bracketed = character == '[',
                (None, ':') => break,
                (None, _) => {}
            }
        }
        Some(start..characters.peek().map_or(line.len(), |&(end, _)| end))
    })
}

/// A define's value up to a `//` comment, which cannot start inside quotes or be all there is.
pub fn before_slashes(value: &str) -> &str {
    let mut quote: Option<char> = None;
    let mut characters = value.char_indices();
    while let Some((at, character)) = characters.next() {
        match (quote, character) {
            (Some(_), '\\') => drop(characters.next()),
            (Some(open), _) if open == character => quote = None,
            (None, '"' | '\'') => quote = Some(character),
            (None, '/') if value[at..].starts_with("//") => {
                return if split(&value[..at]).next().is_some() { &value[..at] } else { value };
            }
            _ => {}
        }
    }
    value
}

/// A decimal, `0x` or `0b` number or a quoted character, perhaps signed. Too many digits saturate.
pub fn number(text: &str) -> Option<i64> {
    let (sign, text) = text
        .strip_prefix('-')
        .map_or((1, text.strip_prefix('+').unwrap_or(text)), |rest| (-1, rest));
    if let Some(inner) = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        let escaped = || if let [byte] = unescape(inner)?[..] { Some(byte.into()) } else { None };
        return inner
            .parse::<char>()
            .ok()
            .map(|character| i64::from(u32::from(character)))
            .or_else(escaped)
            .map(|code| sign * code);
    }
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (16, digits),
        Some(("0b" | "0B", digits)) => (2, digits),
        _ => (10, text),
    };
    let value = digits.chars().try_fold(0_i64, |value, digit| {
        Some((value * i64::from(radix) + i64::from(digit.to_digit(radix)?)).min(1 << 32))
    })?;
    (!digits.is_empty()).then_some(sign * value)
}

/// The bytes between a string's quotes.
pub fn unescape(text: &str) -> Option<Vec<u8>> {
    let (mut bytes, mut rest) = (Vec::new(), text.bytes());
    while let Some(byte) = rest.next() {
        bytes.push(match if byte == b'\\' { Some(rest.next()?) } else { None } {
            None => byte,
            Some(b'n') => b'\n',
            Some(b'r') => b'\r',
            Some(b't') => b'\t',
            Some(b'0') => 0,
            Some(b'x') => {
                (char::from(rest.next()?).to_digit(16)? * 16
                    + char::from(rest.next()?).to_digit(16)?) as u8
            }
            Some(quoted @ (b'\\' | b'"' | b'\'')) => quoted,
            Some(_) => return None,
        });
    }
    Some(bytes)
}

/// Whether `name` can be a label.
pub fn is_label(name: &str) -> bool {
    let is_reserved = |character: char| {
        character.is_whitespace() || character.is_control() || ",[]+:#\"'\\".contains(character)
    };
    (1..=super::limits::NAME).contains(&name.len())
        && !name.contains(is_reserved)
        && !name.starts_with('-')
        && number(name).is_none()
}

/// The labels at the start of a line.
pub fn leading_labels(line: &str) -> impl Iterator<Item = &str> {
    split(line).map_while(move |range| line[range].strip_suffix(':'))
}
