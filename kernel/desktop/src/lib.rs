//! The desktop: windows, widgets and GUI scripts, drawn into any framebuffer.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod client;
mod desktop;
mod draw;
mod geometry;
mod input;
mod scene;
mod script;
mod terminal;
mod theme;
mod window;

pub use desktop::{Desktop, OpenError, Request};
pub use draw::{Frame, PixelOrder};
pub use geometry::{Point, Rect, point, rect};
pub use input::{Input, Key, KeyCode, Mouse};
pub use window::{Window, WindowId};
