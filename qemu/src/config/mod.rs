//! What a machine is, before it boots: the [`Builder`], and the table of its [`options`].

mod builder;
pub mod options;

pub(crate) use builder::{Addition, Breakpoint};
pub use builder::{Builder, Console, Firmware};
pub use options::GuestKind;
