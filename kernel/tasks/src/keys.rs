//! Keys as programs see them.

use gx_desktop::KeyCode;
use gxm_core::abi::Key;

/// A key's character or number. MxsxllBox numbers its keys the same way.
pub fn number(code: KeyCode) -> Option<u32> {
    let key = match code {
        KeyCode::Char(character) => return Some(character.into()),
        KeyCode::F4 | KeyCode::Start => return None,
        KeyCode::Enter => Key::Enter,
        KeyCode::Tab => Key::Tab,
        KeyCode::Backspace => Key::Backspace,
        KeyCode::Delete => Key::Delete,
        KeyCode::Escape => Key::Escape,
        KeyCode::Up => Key::Up,
        KeyCode::Down => Key::Down,
        KeyCode::Left => Key::Left,
        KeyCode::Right => Key::Right,
        KeyCode::Home => Key::Home,
        KeyCode::End => Key::End,
        KeyCode::PageUp => Key::PageUp,
        KeyCode::PageDown => Key::PageDown,
    };
    Some(key as u32)
}
