//! GX Libraries as files on the host. Members are streamed, so memory does not grow with them.
#![forbid(unsafe_code)]

mod dates;
mod members;
mod source;
mod write;

pub use dates::Dates;
pub use members::{Contents, NewMember};
pub use source::FileSource;
pub use write::write;
