//! 8.3 names in code page 437.

use alloc::{format, string::String, vec::Vec};
use core::fmt::{self, Write};

use oem_cp::code_table::DECODING_TABLE_CP437;

use crate::path;

/// A member's name, as stored. It displays without its padding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShortName(pub [u8; 13]);

impl ShortName {
    /// `name` in upper case and padded, if it is a DOS name that loses nothing but its case.
    pub fn new(name: &str) -> Option<Self> {
        let (base, extension) = name.split_once('.').unwrap_or((name, ""));
        if base.is_empty() || name.ends_with('.') {
            return None;
        }
        let mut stored = *b"        .   \0";
        for (part, places) in [(base, 0..8), (extension, 9..12)] {
            let mut places = stored[places].iter_mut();
            for character in part.chars() {
                *places.next()? = dos_byte(character)?;
            }
        }
        Some(Self(stored))
    }

    /// The `serial`th stand-in for a `name` that does not fit, such as `IMAGEV~1.GXM`.
    pub(crate) fn alias(name: &str, serial: u32) -> Option<Self> {
        let (base, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let keep = |part: &str, count: usize| -> String {
            part.chars().filter(char::is_ascii_alphanumeric).take(count).collect()
        };
        let tail = format!("~{serial}");
        let alias = format!(
            "{}{tail}.{}",
            keep(base, 8_usize.saturating_sub(tail.len())),
            keep(extension, 3)
        );
        Self::new(alias.trim_end_matches('.'))
    }

    /// The stored bytes before and after the dot, without padding.
    fn parts(&self) -> (&[u8], &[u8]) {
        let name = until_nul(&self.0);
        match name.iter().rposition(|&byte| byte == b'.') {
            Some(dot) => (name[..dot].trim_ascii_end(), name[dot + 1..].trim_ascii_end()),
            None => (name.trim_ascii_end(), &[]),
        }
    }

    /// The characters of the name as it displays.
    pub fn chars(&self) -> impl Iterator<Item = char> {
        let (base, extension) = self.parts();
        let dot: &[u8] = if extension.is_empty() { b"" } else { b"." };
        base.iter().chain(dot).chain(extension).map(|&byte| decode_byte(byte))
    }

    /// Whether this is `name`, in any case.
    pub fn matches(&self, name: &str) -> bool {
        // A directory is searched in full, and this tells most names apart without decoding them.
        let is_plain = |byte: &u8| matches!(byte, b'0'..=b'[' | b'_'..=b'~');
        let mut start = self
            .0
            .iter()
            .zip(name.as_bytes())
            .take_while(|(ours, theirs)| is_plain(ours) && is_plain(theirs));
        start.all(|(ours, theirs)| ours.eq_ignore_ascii_case(theirs))
            && self.chars().map(path::fold_char).eq(name.chars().map(path::fold_char))
    }
}

impl fmt::Display for ShortName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for character in self.chars() {
            f.write_char(character)?;
        }
        Ok(())
    }
}

/// The byte for a character that DOS allows in names, in upper case where the code page has one.
fn dos_byte(character: char) -> Option<u8> {
    if character.is_ascii() {
        let allowed = character.is_ascii_alphanumeric() || "!#$%&'()-@^_`{}~".contains(character);
        return allowed.then_some(character.to_ascii_uppercase() as u8);
    }
    let upper = character
        .to_uppercase()
        .next()
        .filter(|&upper| path::fold_char(upper) == path::fold_char(character));
    upper.and_then(encode_char).or_else(|| encode_char(character))
}

fn encode_char(character: char) -> Option<u8> {
    match character {
        ' '..='~' => Some(character as u8),
        _ => DECODING_TABLE_CP437
            .iter()
            .position(|&known| known == character)
            .map(|index| index as u8 + 128),
    }
}

/// Control codes become their pictures, so that no name can steer a terminal.
fn decode_byte(byte: u8) -> char {
    match byte {
        0..32 => char::from_u32(0x2400 + u32::from(byte)).unwrap_or('?'),
        127 => '␡',
        128.. => DECODING_TABLE_CP437[usize::from(byte - 128)],
        _ => char::from(byte),
    }
}

fn until_nul(field: &[u8]) -> &[u8] {
    field.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// The text of a fixed-size field, which need not end in a NUL.
pub(crate) fn decode(field: &[u8]) -> String {
    until_nul(field).trim_ascii_end().iter().map(|&byte| decode_byte(byte)).collect()
}

pub(crate) fn encode(text: &str) -> Option<Vec<u8>> {
    text.chars().map(encode_char).collect()
}
