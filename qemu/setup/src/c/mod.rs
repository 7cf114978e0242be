//! C for the machine: the compiler, the C library, and folders of sources without a build file.

mod build;
mod compiler;
mod cxx;
mod driver;
mod folder;
mod functions;
mod header;
mod inputs;
mod link;
mod make;
mod names;
mod not_run;
mod object;
mod picolibc;
mod runner;
mod sanitize;
mod sources;
mod sysroot;
mod test_programs;

pub use driver::Driver;
pub use folder::CFolder;
pub(crate) use folder::build_file;
pub use functions::defined_in as c_functions;
pub use header::is_in_gx_h;
pub(crate) use names::is_cpp;
pub use names::{is_c_source, is_c_test};
pub use sysroot::Sysroot;
pub use test_programs::CTest;
