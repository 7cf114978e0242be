//! C for the machine: the compiler, the C library, and folders of sources without a build file.

mod build;
mod compiler;
mod driver;
mod folder;
mod header;
mod inputs;
mod make;
mod object;
mod picolibc;
mod sources;
mod sysroot;

pub use driver::Driver;
pub(crate) use folder::build_file;
pub use folder::{CFolder, CTest};
pub use sources::{is_c_source, is_c_test};
pub use sysroot::Sysroot;
