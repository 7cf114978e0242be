//! Turns the bytes that input devices send into keys and mouse states.

mod keyboard;
mod mouse;
mod terminal;

pub use keyboard::Keyboard;
pub use mouse::MouseDecoder;
pub use terminal::TerminalKeys;
