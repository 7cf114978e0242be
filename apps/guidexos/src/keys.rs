//! Windows's virtual-key codes, by which both interfaces name keys.

use gx_app::abi::Key as TypedKey;

/// Runs of scancodes in set 1, by their first, with the codes of a US keyboard. 0 is no key.
#[rustfmt::skip]
const SCANCODES: [(u16, &[u8]); 12] = [
    (0x01, b"\x1B1234567890\xBD\xBB\x08\tQWERTYUIOP\xDB\xDD\r\xA2"),
    (0x1E, b"ASDFGHJKL\xBA\xDE\xC0\xA0\xDCZXCVBNM\xBC\xBE\xBF\xA1\x6A\xA4 \x14"),
    // F1 to F10, Num Lock, Scroll Lock and the number pad.
    (0x3B, &[112, 113, 114, 115, 116, 117, 118, 119, 120, 121, 144, 145]),
    (0x47, &[103, 104, 105, 109, 100, 101, 102, 107, 97, 98, 99, 96, 110]),
    // The key beside the left Shift, F11 and F12.
    (0x56, &[226, 122, 123]),
    // The pad's Enter, the right Ctrl, the pad's slash, Print Screen and the right Alt.
    (0xE01C, &[13, 163]),
    (0xE035, &[111]),
    (0xE037, &[44, 165]),
    // Home, up, Page Up; left, right; End, down, Page Down, Insert, Delete; the logo and menu keys.
    (0xE047, &[36, 38, 33]),
    (0xE04B, &[37, 0, 39]),
    (0xE04F, &[35, 40, 34, 45, 46]),
    (0xE05B, &[91, 92, 93]),
];

/// The code of a key. As on Windows, letters follow the layout, and other keys their place.
pub fn code_of(scancode: u16, character: char) -> Option<u8> {
    if character.is_ascii_alphabetic() {
        return Some(character.to_ascii_uppercase() as u8);
    }
    let in_run = |&(first, codes): &(u16, &[u8])| {
        codes.get(usize::from(scancode.checked_sub(first)?)).copied()
    };
    SCANCODES.iter().find_map(in_run).filter(|&code| code != 0)
}

/// The scancode of a code on a US keyboard, or 0.
pub fn scancode_of(code: u8) -> u16 {
    let mut all = SCANCODES.iter().flat_map(|&(first, codes)| (first..).zip(codes));
    all.find(|&(_, &other)| other == code).map_or(0, |(scancode, _)| scancode)
}

/// The code of a key that was typed at the console, which gives only its character or number.
pub fn code_of_typed(number: u32) -> Option<u8> {
    /// The other characters of a US keyboard, and the codes of their keys.
    const SYMBOLS: (&str, &[u8]) = (
        ")!@#$%^&*(;:=+,<-_.>/?`~[{\\|]}'\"",
        b"0123456789\xBA\xBA\xBB\xBB\xBC\xBC\xBD\xBD\xBE\xBE\xBF\xBF\xC0\xC0\xDB\xDB\xDC\xDC\xDD\xDD\xDE\xDE",
    );
    match TypedKey::from_number(number.into()) {
        Some(TypedKey::PageUp) => Some(33),
        Some(TypedKey::PageDown) => Some(34),
        Some(TypedKey::End) => Some(35),
        Some(TypedKey::Home) => Some(36),
        Some(TypedKey::Left) => Some(37),
        Some(TypedKey::Up) => Some(38),
        Some(TypedKey::Right) => Some(39),
        Some(TypedKey::Down) => Some(40),
        Some(TypedKey::Delete) => Some(46),
        // Backspace, Tab, Enter and Escape have the same numbers in both.
        Some(key) => Some(key as u8),
        None => match char::from_u32(number)? {
            plain @ (' ' | '0'..='9' | 'a'..='z' | 'A'..='Z') => {
                Some(plain.to_ascii_uppercase() as u8)
            }
            symbol => SYMBOLS.0.find(symbol).map(|index| SYMBOLS.1[index]),
        },
    }
}
