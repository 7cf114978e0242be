//! The desktop: windows, widgets and GUI scripts, drawn into any framebuffer.
//!
//! Windows keep no pixels. Input marks the places that it changes, and [`Desktop::paint`] draws
//! only those, a strip at a time.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod browser;
mod client;
mod desktop;
mod dialogs;
mod draw;
mod geometry;
mod input;
mod listing;
mod menu;
mod notices;
mod programs;
mod script;
mod surface;
mod taskbar;
mod terminal;
mod theme;
mod viewer;
mod widgets;
mod window;

pub use desktop::{Desktop, OpenError, Request};
pub use draw::{Frame, PixelOrder, copy};
pub use geometry::{Point, Rect, point, rect};
pub use input::{Input, Key, KeyCode, Mouse};
pub use script::{Folders, render};
pub use surface::Surface;
pub use widgets::TextError;
pub use window::{Window, WindowId};

/// What the desktop can hold.
pub mod limits {
    /// Open windows, with dialogs and the console.
    pub const WINDOWS: usize = 32;
    /// Bytes in a text box, or in a file that is loaded into a list.
    pub const TEXT_BYTES: usize = 4 << 20;
    /// Bytes of an action's argument once `$VALUE` is filled in. The rest is cut.
    pub const ARGUMENT_BYTES: usize = 4096;
    /// Programs in the start menu.
    pub const MENU_PROGRAMS: usize = 1000;
}
