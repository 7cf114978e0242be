//! The windows that the desktop opens on a script's behalf.

mod file;
mod message;

pub use file::FileDialog;
use gxm_core::script::Flags;
pub use message::{ask_to_discard, message};

use crate::{
    client::Dialog,
    geometry::{Point, rect},
    widgets::Widget,
    window::Window,
};

/// Around a dialog's contents.
const MARGIN: i32 = 16;
const BUTTON: Point = Point { x: 88, y: 30 };
/// A dialog can only be moved and closed.
const FLAGS: Flags = Flags {
    resizable: false,
    taskbar: true,
    maximize: false,
    minimize: false,
    tombstone: false,
    start_menu: false,
};

/// A dialog's window, not yet placed.
pub fn window(dialog: Dialog) -> Window {
    Window::new(dialog.title, dialog.size, FLAGS, dialog.client)
}

/// Buttons in a row at the bottom right of a dialog of `size`.
fn buttons<const N: usize>(size: Point, texts: [&str; N]) -> [Widget; N] {
    core::array::from_fn(|index| {
        let x = size.x - MARGIN + 8 - (N - index) as i32 * (BUTTON.x + 8);
        Widget::button(rect(x, size.y - MARGIN - BUTTON.y, BUTTON.x, BUTTON.y), texts[index])
    })
}
