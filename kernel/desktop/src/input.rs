//! What the user does.

use crate::geometry::Point;

/// A key, as the layout reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "they are named after their keys")]
pub enum KeyCode {
    Char(char),
    Enter,
    Tab,
    Backspace,
    Delete,
    Escape,
    Up,
    Down,
    Left,
    Right,
    Home,
    End,
    PageUp,
    PageDown,
    F4,
    /// The logo key.
    Start,
}

/// A key press.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the key and the modifiers held with it")]
pub struct Key {
    pub code: KeyCode,
    pub shift: bool,
    pub ctrl: bool,
    pub alt: bool,
}

impl From<KeyCode> for Key {
    fn from(code: KeyCode) -> Self {
        Self { code, shift: false, ctrl: false, alt: false }
    }
}

impl Key {
    /// Ctrl and a lower-case letter.
    pub const fn ctrl(letter: char) -> Self {
        Self { code: KeyCode::Char(letter), shift: false, ctrl: true, alt: false }
    }

    /// The character that it types.
    pub fn typed(self) -> Option<char> {
        if let (KeyCode::Char(character), false, false) = (self.code, self.ctrl, self.alt) {
            Some(character)
        } else {
            None
        }
    }

    /// The lower-case letter that is pressed with Ctrl.
    pub fn shortcut(self) -> Option<char> {
        if let (KeyCode::Char(letter), true) = (self.code, self.ctrl) {
            Some(letter.to_ascii_lowercase())
        } else {
            None
        }
    }
}

/// A key going down or up, whether or not it types anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyChange {
    /// Its code in set 1, with any 0xE0 as the high byte.
    pub scancode: u16,
    /// Its character in the layout, with Ctrl ignored.
    pub character: Option<char>,
    /// Whether it went down or repeats.
    pub is_down: bool,
    /// Whether Shift, Ctrl and Alt are held after it.
    pub modifiers: [bool; 3],
}

/// The state of the mouse after it did something.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mouse {
    /// Where it points on the screen.
    pub at: Point,
    /// Whether the left button is down.
    pub pressed: bool,
    /// Notches that the wheel turned; positive is towards the user.
    pub wheel: i32,
}

/// Input to one window, in the coordinates of its client area.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// A key was pressed.
    Key(Key),
    /// A key went down or up. Only a surface that has asked gets this.
    KeyChange(KeyChange),
    /// The pointer moved over the window, or anywhere while the button is held.
    Move(Point),
    /// The pointer left.
    Leave,
    /// The left button went down.
    Press(Point),
    /// It came up.
    Release(Point),
    /// The wheel turned so many notches.
    Wheel(Point, i32),
}

impl Input {
    /// Whether it is a press of this key, with any modifiers.
    pub(crate) fn is_key(self, code: KeyCode) -> bool {
        matches!(self, Self::Key(key) if key.code == code)
    }
}
