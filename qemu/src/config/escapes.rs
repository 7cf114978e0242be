//! The text of `send`, `receive` and `forbid`.

/// The bytes that `text` stands for.
pub fn unescape(text: &str) -> Result<Vec<u8>, String> {
    let (mut bytes, mut rest) = (Vec::<u8>::new(), text);
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let digits =
            escape.get(1..3).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let (byte, length) = match (escape.chars().next(), digits) {
            (Some('r'), _) => (b'\r', 1),
            (Some('n'), _) => (b'\n', 1),
            (Some('t'), _) => (b'\t', 1),
            (Some('\\'), _) => (b'\\', 1),
            (Some('x'), Some(digits)) => (u8::from_str_radix(digits, 16).unwrap_or(0), 3),
            _ => {
                let found: String = escape.chars().take(3).collect();
                return Err(format!(
                    r"`\{found}` is no escape; there are \r \n \t \xNN \\, and \c to end a `send` without a CR"
                ));
            }
        };
        bytes.push(byte);
        rest = &escape[length..];
    }
    bytes.extend(rest.bytes());
    Ok(bytes)
}

/// The bytes that `send` writes for `text`: with a CR after them, unless it ends in `\c`.
pub fn line(text: &str) -> Result<Vec<u8>, String> {
    // If the backslash is the second of a pair, what comes before it is no whole text.
    match text.strip_suffix(r"\c").map(unescape) {
        Some(Ok(bytes)) => Ok(bytes),
        _ => Ok([unescape(text)?, vec![b'\r']].concat()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_the_final_return() {
        assert_eq!(line(r"é\r\n\t\x00\xfF\\").unwrap(), b"\xC3\xA9\r\n\t\0\xFF\\\r");
        assert_eq!(
            [r"a\c", r"a\\c", ""].map(|text| line(text).unwrap()),
            [&b"a"[..], b"a\\c\r", b"\r"]
        );
        for bad in [r"\", r"\q", r"\x4", r"\x+1", r"\xé", r"\cd"] {
            assert!(line(bad).unwrap_err().contains("no escape"), "{bad}");
        }
    }
}
