//! A window of pixels.

use alloc::{vec, vec::Vec};
use core::time::Duration;

pub use crate::abi::Key;
use crate::{
    Result,
    abi::EventKind,
    sys::{self, Plain, RawEvent},
};

/// Something that happened to the window. Places are in its pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are named after what they hold")]
pub enum Event {
    /// It was closed. This is then the only event.
    Close,
    /// A character was typed.
    Char { character: char, ctrl: bool, alt: bool },
    /// Another key was pressed.
    Key { key: Key, shift: bool, ctrl: bool, alt: bool },
    /// The pointer moved.
    Move { x: i32, y: i32 },
    /// The button went down.
    Press { x: i32, y: i32 },
    /// The button came up.
    Release { x: i32, y: i32 },
    /// The wheel turned; positive is down.
    Wheel { x: i32, y: i32, notches: i32 },
}

/// The program's one window. Dropping it closes it.
pub struct Window {
    /// Row after row, as `0xRRGGBB`. [`Window::show`] puts them on the screen.
    pub pixels: Vec<u32>,
}

impl Window {
    /// Opens it, black.
    ///
    /// # Errors
    /// If a side is 0 or over [`WINDOW_SIDE`](crate::abi::WINDOW_SIDE), the title is too long, too
    /// many windows are open, or memory runs out.
    pub fn open(title: &str, width: u32, height: u32) -> Result<Self> {
        sys::window_open(title, width, height)?;
        Ok(Self { pixels: vec![0; (width * height) as usize] })
    }

    /// Shows the pixels.
    ///
    /// # Errors
    /// If the window was closed, or `pixels` no longer has width times height entries.
    pub fn show(&self) -> Result<()> {
        sys::window_show(&self.pixels).map(drop)
    }

    /// The next event, if one comes within `timeout`.
    pub fn event(&mut self, timeout: Duration) -> Option<Event> {
        let mut event = RawEvent::default();
        sys::window_event(&mut event, timeout.into()).ok()?;
        let RawEvent { kind, x, y, notches } = event;
        let [shift, ctrl, alt] = [1, 2, 4].map(|bit| y & bit != 0);
        Some(match EventKind::from_number(kind as u64)? {
            EventKind::Close => Event::Close,
            EventKind::Key => match Key::from_number(x as u64) {
                Some(key) => Event::Key { key, shift, ctrl, alt },
                None => Event::Char { character: char::from_u32(x as u32)?, ctrl, alt },
            },
            EventKind::Move => Event::Move { x, y },
            EventKind::Press => Event::Press { x, y },
            EventKind::Release => Event::Release { x, y },
            EventKind::Wheel => Event::Wheel { x, y, notches },
            _ => return None,
        })
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        let _ = sys::plain(Plain::WindowClose, 0); // It fails only if there is nothing to close.
    }
}
