//! Text as people really save it: UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends.

use alloc::{borrow::Cow, string::String};
use core::num::ParseIntError;

/// Windows-1252 from `80` to `9F`. Its other bytes are Latin-1.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{FFFD}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{FFFD}', 'Ž',
    '\u{FFFD}', '\u{FFFD}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{FFFD}',
    'ž', 'Ÿ',
];

pub(crate) const BYTE_ORDER_MARK: char = '\u{FEFF}';

/// How many code units at the start of a text decide its encoding.
pub(crate) const SAMPLE: usize = 32;

/// The size and byte order of a text's code units.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Units {
    pub size: usize,
    big_endian: bool,
}

impl Units {
    const BYTES: Self = Self { size: 1, big_endian: false };

    pub fn detect(bytes: &[u8]) -> Self {
        let wide = [(4, false), (4, true), (2, false), (2, true)]
            .map(|(size, big_endian)| Self { size, big_endian });
        let marked = |units: &Self| units.values(bytes).next() == Some(BYTE_ORDER_MARK as u32);
        // Without a mark, only a start that is mostly Latin-1 gives wide text away.
        let mostly_latin = |units: &Self| {
            let sample = || units.values(bytes).take(SAMPLE).take_while(|&value| value != 0);
            let latin = sample().filter(|value| matches!(value, 9..=13 | 0x20..=0xFF)).count();
            latin >= 2 && latin * 2 > sample().count()
        };
        wide.into_iter()
            .find(marked)
            .or_else(|| wide.into_iter().find(mostly_latin))
            .unwrap_or(Self::BYTES)
    }

    pub fn values(self, bytes: &[u8]) -> impl Iterator<Item = u32> {
        let append = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
        bytes.chunks_exact(self.size).map(move |unit| {
            if self.big_endian { unit.iter().fold(0, append) } else { unit.iter().rfold(0, append) }
        })
    }

    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        let known = |character: Option<char>| character.unwrap_or(char::REPLACEMENT_CHARACTER);
        let text: String = match (self.size, str::from_utf8(bytes)) {
            (1, Ok(text)) => return text.trim_start_matches(BYTE_ORDER_MARK).into(),
            (1, Err(_)) => bytes
                .utf8_chunks()
                .flat_map(|chunk| {
                    chunk
                        .valid()
                        .chars()
                        .chain(chunk.invalid().iter().map(|&byte| windows_1252(byte)))
                })
                .collect(),
            (2, _) => char::decode_utf16(self.values(bytes).map(|unit| unit as u16))
                .map(|character| known(character.ok()))
                .collect(),
            _ => self.values(bytes).map(|unit| known(char::from_u32(unit))).collect(),
        };
        String::from(text.trim_start_matches(BYTE_ORDER_MARK)).into()
    }
}

/// Decodes text and drops its byte-order mark. Bytes that are not UTF-8 are read as Windows-1252,
/// so a file that was edited in both loses nothing.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    Units::detect(bytes).decode(bytes)
}

fn windows_1252(byte: u8) -> char {
    WINDOWS_1252.get(usize::from(byte.wrapping_sub(0x80))).copied().unwrap_or(char::from(byte))
}

/// The bytes before and after the first NUL character, which in UTF-16 is not the first NUL byte.
pub fn split_at_nul(bytes: &[u8]) -> (&[u8], &[u8]) {
    let size = Units::detect(bytes).size;
    let nul = match size {
        1 => bytes.iter().position(|&byte| byte == 0),
        _ => bytes.chunks(size).position(|unit| unit.iter().all(|&byte| byte == 0)),
    };
    match nul {
        Some(index) => {
            (&bytes[..index * size], bytes.get((index + 1) * size..).unwrap_or_default())
        }
        None => (bytes, &[]),
    }
}

/// Whether `bytes` look like text rather than code or a picture.
pub fn is_text(bytes: &[u8]) -> bool {
    let units = Units::detect(bytes);
    let is_binary = |value: u32| matches!(value, 0..=8 | 0x0E..=0x19 | 0x1C..=0x1F);
    !units.values(&bytes[..bytes.len().min(4096)]).any(is_binary)
}

/// The lines of `text`, which may end in LF, CRLF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split_terminator('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'))
}

/// `text` with each control character replaced by its picture, so that it cannot steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let picture = |character: char| match character {
        '\t' => ' ',
        '\0'..='\x1F' => {
            char::from_u32(0x2400 + character as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    if text.contains(char::is_control) {
        text.chars().map(picture).collect::<String>().into()
    } else {
        text.into()
    }
}

/// A number in decimal, or in hexadecimal after `0x`.
///
/// # Errors
/// If `text` is not such a number, or does not fit in 64 bits.
pub fn number(text: &str) -> Result<u64, ParseIntError> {
    match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => u64::from_str_radix(digits, 16),
        _ => text.parse(),
    }
}
