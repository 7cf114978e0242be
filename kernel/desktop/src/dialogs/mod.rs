//! The windows that the desktop opens on a script's behalf.

mod file;
mod message;

pub use file::{FileDialog, Purpose};
use gxm_core::script::Flags;
pub use message::{ask_to_discard, message};

use crate::{
    geometry::{Point, rect},
    widgets::Widget,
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

/// Buttons in a row at the bottom right of a dialog of `size`.
fn buttons<const N: usize>(size: Point, texts: [&str; N]) -> [Widget; N] {
    core::array::from_fn(|index| {
        let x = size.x - MARGIN + 8 - (N - index) as i32 * (BUTTON.x + 8);
        Widget::button(rect(x, size.y - MARGIN - BUTTON.y, BUTTON.x, BUTTON.y), texts[index])
    })
}
