//! Keys as a terminal sends them: UTF-8, control codes and escape sequences.

use alloc::vec::Vec;

use gx_desktop::{Key, KeyCode};

#[derive(Default)]
pub struct TerminalKeys {
    /// The start of a character or sequence.
    pending: Vec<u8>,
    after_return: bool,
}

impl TerminalKeys {
    pub fn push(&mut self, byte: u8) -> Option<Key> {
        let after_return = core::mem::replace(&mut self.after_return, byte == b'\r');
        self.pending.push(byte);
        let key: Option<Key> = match *self.pending.as_slice() {
            [b'\n'] if after_return => None,
            [b'\r' | b'\n'] => Some(KeyCode::Enter.into()),
            [b'\t'] => Some(KeyCode::Tab.into()),
            [0x08 | 0x7F] => Some(KeyCode::Backspace.into()),
            [letter @ 1..=26] => Some(Key::ctrl(char::from(b'a' + letter - 1))),
            [0x1B] | [0x1B, b'[' | b'O'] => return None,
            [0x1B, b'[', .., b'0'..=b'?'] if self.pending.len() < 16 => return None,
            [0x1B, b'[' | b'O', .., 0x30..=0x7E] => sequence(&self.pending[2..]).map(Key::from),
            [0xEF, 0xBB, 0xBF] => None, // the byte-order mark of a file that is piped in
            ref bytes => match str::from_utf8(bytes) {
                Ok(text) if text.chars().count() == 1 => text
                    .chars()
                    .find(|character| !character.is_control())
                    .map(|character| KeyCode::Char(character).into()),
                Err(error) if error.error_len().is_none() && error.valid_up_to() == 0 => {
                    return None;
                }
                // The sequence broke off, but its last byte may be a key such as Ctrl-C.
                _ if bytes.len() > 1 => {
                    self.pending.clear();
                    return self.push(byte);
                }
                _ => None,
            },
        };
        self.pending.clear();
        key
    }
}

fn sequence(body: &[u8]) -> Option<KeyCode> {
    Some(match body {
        [.., b'A'] => KeyCode::Up,
        [.., b'B'] => KeyCode::Down,
        [.., b'C'] => KeyCode::Right,
        [.., b'D'] => KeyCode::Left,
        [.., b'H'] | b"1~" | b"7~" => KeyCode::Home,
        [.., b'F'] | b"4~" | b"8~" => KeyCode::End,
        b"3~" => KeyCode::Delete,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sequences_are_keys_and_a_broken_one_does_not_swallow_ctrl_c() {
        let mut decoder = TerminalKeys::default();
        let keys: Vec<_> = b"\xC3\xA9\r\n\x1B[1;5D\x1B[3~\xC3\x03\x1B[\x03"
            .iter()
            .filter_map(|&byte| decoder.push(byte))
            .collect();
        let plain =
            [KeyCode::Char('é'), KeyCode::Enter, KeyCode::Left, KeyCode::Delete].map(Key::from);
        assert_eq!(keys, [&plain[..], &[Key::ctrl('c'); 2]].concat());
    }
}
