//! A PS/2 keyboard.

use gx_desktop::{Key, KeyCode};
use gx_link::keyboard::{Layout, as_expected};
use pc_keyboard::{
    DecodedKey, HandleControl, KeyCode as Raw, KeyboardLayout, Modifiers, PS2Keyboard,
    ScancodeSet1, layouts::AnyLayout,
};

pub struct Keyboard {
    pub layout: Layout,
    decoder: PS2Keyboard<AnyLayout, ScancodeSet1>,
}

impl Keyboard {
    pub fn new(layout: Layout) -> Self {
        let decoder = PS2Keyboard::new(ScancodeSet1::new(), layout.keys(), HandleControl::Ignore);
        Self { layout, decoder }
    }

    pub fn push(&mut self, byte: u8) -> Option<Key> {
        let event = as_expected(byte).find_map(|byte| self.decoder.add_byte(byte).ok()?);
        // The state of the host's Num Lock cannot be known, so ours stays on.
        let event = event.filter(|event| event.code != Raw::NumpadLock)?;
        let (raw, decoded) = (event.code, self.decoder.process_keyevent(event)?);
        let code = match decoded {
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
        let held = self.decoder.get_modifiers();
        // Where AltGr picks a character it is no modifier, nor is the Ctrl that Windows adds to it.
        let without_altgr = Modifiers { ralt: false, lalt: false, ..held.clone() };
        let plain = self.layout.keys().map_keycode(raw, &without_altgr, HandleControl::Ignore);
        if held.ralt && plain != decoded {
            return Some(code.into());
        }
        Some(Key { code, shift: held.is_shifted(), ctrl: held.is_ctrl(), alt: held.is_alt() })
    }
}
