//! One of the program's windows.

use core::time::Duration;

use gx_app::{
    Error, Result,
    abi::{MAX_WINDOWS, NAME_BYTES, Syscall},
};

use crate::{handler, sys::window_call};

/// The least time between two frames of a window. Showing one takes time from the program.
pub const FRAME_TIME: Duration = Duration::from_millis(25);

/// A window, by the number that the kernel knows it by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Window(pub usize);

impl Window {
    pub fn open(number: usize, title: &str, [width, height]: [u32; 2]) -> Result<Self> {
        if number >= MAX_WINDOWS {
            return Err(Error::TooManyWindows);
        }
        let [title, length] = text_arguments(title);
        window_call(number, Syscall::WindowOpen, [title, length, width.into(), height.into(), 0])?;
        // The program may never call again, and its window must still be shown and closed.
        handler::start_ticks();
        Ok(Self(number))
    }

    /// Shows the `count` pixels at `address`. A window that has been closed is no error.
    pub fn show(self, address: u64, count: usize) -> Result<()> {
        match window_call(self.0, Syscall::WindowShow, [address, count as u64, 0, 0, 0]) {
            Err(Error::NoWindow) => Ok(()),
            shown => shown,
        }
    }

    /// Shows a line of text above the pixels. Without a text, removes all such lines.
    pub fn label(self, text: &str, [x, y]: [i32; 2], colour: u32) -> Result<()> {
        let [text, length] = text_arguments(text);
        window_call(self.0, Syscall::WindowLabel, [text, length, x as u64, y as u64, colour.into()])
    }

    pub fn move_to_corner(self) -> Result<()> {
        window_call(self.0, Syscall::WindowMove, [0; 5])
    }
}

/// The address and length of as much of `text` as the kernel takes.
fn text_arguments(text: &str) -> [u64; 2] {
    [text.as_ptr() as u64, text.floor_char_boundary(NAME_BYTES) as u64]
}
