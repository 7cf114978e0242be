//! The program's name, and how the runtime reports on it and ends it.

use alloc::{format, string::String};
use core::fmt::Display;

use gxm_core::text::printable;

use crate::global::Global;

pub const FAILURE: i32 = 1;
/// As for a command that does not exist.
pub const UNKNOWN_FUNCTION: i32 = 127;
pub const KILLED: i32 = 137;
pub const BAD_MEMORY: i32 = 139;

static PATH: Global<Option<&'static str>> = Global::new(None);

/// The path that it was started by.
pub fn path() -> &'static str {
    PATH.borrow_mut().get_or_insert_with(|| gx_app::args().swap_remove(0).leak())
}

/// `path` up to its last part, with the slash, and that part.
pub fn split_path(path: &str) -> (&str, &str) {
    path.split_at(path.rfind(['/', '\\']).map_or(0, |slash| slash + 1))
}

/// Prints a line among the program's errors.
pub fn report(message: impl Display) {
    let line: String = format!("{}: {message}", path());
    gx_app::eprintln!("{}", printable(&line));
}

pub fn exit_with(status: i32, cause: impl Display) -> ! {
    report(cause);
    gx_app::exit(status)
}

pub fn fail(cause: impl Display) -> ! {
    exit_with(FAILURE, cause)
}
