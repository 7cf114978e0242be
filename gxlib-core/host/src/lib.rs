//! GX Libraries as files on the host. Members are streamed, so memory does not grow with them.
#![forbid(unsafe_code)]

mod at;
mod dates;
mod disk;
mod extract;
mod list;
mod members;
mod replace;
pub mod select;
mod source;
mod tarball;
mod write;

pub use dates::Dates;
pub use disk::ClaimedDisk;
pub use extract::{Destination, file_names};
pub use list::write_list;
pub use members::{Contents, NewMember, walk_error};
pub use replace::{draft_beside, publish};
pub use source::FileSource;
pub use tarball::{is_tar, members_of_tar};
pub use write::write;
