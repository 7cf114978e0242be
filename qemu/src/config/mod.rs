//! What a machine is, before it boots: the [`Builder`], and the table of its [`options`].

mod builder;
mod derived;
mod drive;
pub(crate) mod escapes;
pub mod options;

pub(crate) use builder::{Addition, Breakpoint};
pub use builder::{Builder, Console, Firmware};
pub(crate) use drive::{Bus, Drive};
pub use options::GuestKind;
