//! A PS/2 keyboard.

use gx_desktop::{Key, KeyChange, KeyCode};
use gx_link::keyboard::{Layout, as_expected};
use pc_keyboard::{
    DecodedKey, HandleControl, KeyCode as Raw, KeyEvent, KeyState, KeyboardLayout, Modifiers,
    PS2Keyboard, ScancodeSet1, layouts::AnyLayout,
};

/// The byte that comes before the scancodes of the keys that the first PC lacked.
const EXTENDED: u8 = 0xE0;
/// The bit of a scancode that means a release.
const RELEASED: u8 = 0x80;

pub struct Keyboard {
    pub layout: Layout,
    last_byte: u8,
    decoder: PS2Keyboard<AnyLayout, ScancodeSet1>,
}

impl Keyboard {
    pub fn new(layout: Layout) -> Self {
        let decoder = PS2Keyboard::new(ScancodeSet1::new(), layout.keys(), HandleControl::Ignore);
        Self { layout, last_byte: 0, decoder }
    }

    /// The key that has gone down or up, if `byte` completes one, and what that types.
    pub fn push(&mut self, byte: u8) -> Option<(KeyChange, Option<Key>)> {
        let prefix = core::mem::replace(&mut self.last_byte, byte);
        let event = as_expected(byte).find_map(|byte| self.decoder.add_byte(byte).ok()?)?;
        let (raw, is_down) = (event.code, event.state != KeyState::Up);
        let key = self.decode(event);
        let held = self.decoder.get_modifiers();
        let character = match self.layout.keys().map_keycode(raw, held, HandleControl::Ignore) {
            DecodedKey::Unicode(character) => Some(character),
            DecodedKey::RawKey(_) => None,
        };
        let scancode =
            u16::from_be_bytes([if prefix == EXTENDED { prefix } else { 0 }, byte & !RELEASED]);
        let modifiers = [held.is_shifted(), held.is_ctrl(), held.is_alt()];
        Some((KeyChange { scancode, character, is_down, modifiers }, key))
    }

    fn decode(&mut self, event: KeyEvent) -> Option<Key> {
        // The state of the host's Num Lock cannot be known, so ours stays on.
        if event.code == Raw::NumpadLock {
            return None;
        }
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
