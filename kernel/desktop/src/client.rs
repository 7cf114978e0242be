//! What a window's contents must do, and what they may ask for.

use alloc::vec::Vec;
use core::any::Any;

use crate::{
    draw::{Canvas, Damage},
    geometry::{Point, Rect},
    input::{Input, Key},
};

/// The inside of a window. All coordinates are those of its client area.
pub trait Client: Any {
    /// Paints every pixel of the canvas's clip.
    fn paint(&self, canvas: &mut Canvas<'_>, look: Look);

    fn input(&mut self, input: Input, context: &mut Context<'_>);

    /// Tells it its size, before the first paint and after each change.
    fn resize(&mut self, size: Point);

    /// Visits the text that is on show, back to front.
    fn show(&self, _visit: &mut dyn FnMut(Shown<'_>)) {}

    /// The place that blinks.
    fn caret(&self) -> Option<Rect> {
        None
    }
}

/// How a window is to be painted just now.
#[derive(Clone, Copy)]
pub struct Look {
    pub focused: bool,
    pub caret: bool,
}

/// Text on the screen.
#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub text: &'a str,
    pub place: Rect,
    pub clickable: bool,
}

/// What a client can reach while it handles input.
pub struct Context<'a> {
    /// The parts of the client area to repaint.
    pub damage: &'a mut Damage,
    pub effects: &'a mut Vec<Effect>,
}

/// Something that a client wants of the desktop.
pub enum Effect {
    Close,
    /// Hands a key to the shell.
    Console(Key),
}
