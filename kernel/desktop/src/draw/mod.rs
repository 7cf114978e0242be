//! Drawing, in integer arithmetic.

mod canvas;
mod damage;
mod font;
mod frame;
mod icon;
mod shapes;

pub use canvas::{Canvas, Colour, mix};
pub use damage::Damage;
pub use font::{Align, BOLD, LINE, MONO, REGULAR};
pub use frame::{Frame, PixelOrder, copy};
pub use icon::Icon;
pub use shapes::Radii;
