//! The desktop: windows, widgets and GUI scripts, drawn into any framebuffer.
//!
//! Windows keep no pixels. Input marks the places that it changes, and [`Desktop::paint`] draws
//! only those, a strip at a time.
//!
//! # Layers
//!
//! A module imports only from the rows below its own.
//!
//! | Modules | Job |
//! |---|---|
//! | `desktop` | Stacks the windows, routes input and carries out effects |
//! | `script`, `icons` | Runs GUI scripts; the icons on the wallpaper |
//! | `browser`, `dialogs`, `error`, `menu`, `taskbar`, `viewer` | Built from widgets and windows |
//! | `surface`, `terminal`, `widgets`, `window` | Window contents, and the frame around them |
//! | `client`, `notices` | The interface between a window's contents and the desktop; pop-ups |
//! | `listing`, `picture`, `programs`, `theme` | Folder listings, PNG and BMP, program lookup and colours |
//! | `draw`, `input` | Pixels and input events |
//! | `geometry`, `limits` | Points, rectangles and capacities |
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod browser;
mod client;
mod desktop;
mod dialogs;
mod draw;
mod error;
mod geometry;
mod icons;
mod input;
mod listing;
mod menu;
mod notices;
mod picture;
mod programs;
mod script;
mod surface;
mod taskbar;
mod terminal;
mod theme;
mod viewer;
mod widgets;
mod window;

pub use client::Folders;
pub use desktop::{Desktop, Request};
pub use draw::{Frame, PixelOrder, copy};
pub use error::OpenError;
pub use geometry::{Point, Rect, point, rect};
pub use input::{Input, Key, KeyChange, KeyCode, Mouse};
pub use picture::{Picture, PictureError};
pub use script::render;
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
