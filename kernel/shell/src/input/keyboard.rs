//! A PS/2 keyboard with the US layout.

use gx_desktop::{Key, KeyCode};
use pc_keyboard::{
    DecodedKey, HandleControl, KeyCode as Raw, PS2Keyboard, ScancodeSet1, layouts::Us104Key,
};

pub struct Keyboard(PS2Keyboard<Us104Key, ScancodeSet1>);

impl Default for Keyboard {
    fn default() -> Self {
        Self(PS2Keyboard::new(ScancodeSet1::new(), Us104Key, HandleControl::Ignore))
    }
}

impl Keyboard {
    pub fn push(&mut self, byte: u8) -> Option<Key> {
        let event = self.0.add_byte(byte).ok()??;
        let code = match self.0.process_keyevent(event)? {
            DecodedKey::Unicode('\n') => KeyCode::Enter,
            DecodedKey::Unicode('\t') => KeyCode::Tab,
            DecodedKey::Unicode('\x08') => KeyCode::Backspace,
            DecodedKey::Unicode('\x1B') => KeyCode::Escape,
            DecodedKey::Unicode('\x7F') => KeyCode::Delete,
            DecodedKey::Unicode(character) => KeyCode::Char(character),
            DecodedKey::RawKey(Raw::ArrowUp) => KeyCode::Up,
            DecodedKey::RawKey(Raw::ArrowDown) => KeyCode::Down,
            DecodedKey::RawKey(Raw::ArrowLeft) => KeyCode::Left,
            DecodedKey::RawKey(Raw::ArrowRight) => KeyCode::Right,
            DecodedKey::RawKey(Raw::Home) => KeyCode::Home,
            DecodedKey::RawKey(Raw::End) => KeyCode::End,
            DecodedKey::RawKey(Raw::PageUp) => KeyCode::PageUp,
            DecodedKey::RawKey(Raw::PageDown) => KeyCode::PageDown,
            DecodedKey::RawKey(Raw::F4) => KeyCode::F4,
            DecodedKey::RawKey(Raw::LWin | Raw::RWin) => KeyCode::Start,
            DecodedKey::RawKey(_) => return None,
        };
        let held = self.0.get_modifiers();
        Some(Key { code, shift: held.is_shifted(), ctrl: held.is_ctrl(), alt: held.is_alt() })
    }
}
