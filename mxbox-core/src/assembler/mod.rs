//! Turns one source into an object. It knows nothing of the linker; [`crate::asm`] joins the two.

mod defines;
mod diagnostic;
mod directive;
mod fields;
mod global_names;
mod operand;
mod sources;
mod stacked;
mod string;
mod unit;

use alloc::{string::String, vec::Vec};

pub use diagnostic::{Diagnostic, Diagnostics, nearest};
pub use fields::{is_label, number};
pub use sources::Sources;
pub use unit::Unit;

use crate::Object;

/// What a build can take.
pub mod limits {
    /// Bytes of all source files together.
    pub const SOURCE_BYTES: usize = 16 << 20;
    /// Files in a build.
    pub const FILES: usize = 1024;
    /// Errors and warnings that are reported.
    pub const DIAGNOSTICS: usize = 100;
    /// Bytes in a name.
    pub const NAME: usize = 255;
    /// Defines that one word may lead through.
    pub const EXPANSIONS: usize = 64;
    /// Bytes that defines may stand for in one line.
    pub const REPLACED_IN_LINE: usize = 16 << 10;
    /// Bytes that replacing defines may write in a build, counting each step.
    pub const REPLACED: usize = 4 << 20;
}

/// Where included files come from. Each error is a cause to show.
pub trait Files {
    /// The one name of the file that `path` means inside the file called `from`.
    ///
    /// # Errors
    ///
    /// Why no such file can be found.
    fn locate(&mut self, from: &str, path: &str) -> Result<String, String>;

    /// A source file's text, decoded.
    ///
    /// # Errors
    ///
    /// Why the file cannot be read.
    fn text(&mut self, name: &str) -> Result<String, String>;

    /// An object file's bytes.
    ///
    /// # Errors
    ///
    /// Why the file cannot be read.
    fn bytes(&mut self, name: &str) -> Result<Vec<u8>, String>;
}

/// For sources that include nothing but the runtime library.
pub struct NoFiles;

impl Files for NoFiles {
    fn locate(&mut self, _: &str, _: &str) -> Result<String, String> {
        Err("there are no other files".into())
    }

    fn text(&mut self, name: &str) -> Result<String, String> {
        self.locate("", name)
    }

    fn bytes(&mut self, name: &str) -> Result<Vec<u8>, String> {
        self.text(name).map(Vec::from)
    }
}

/// At most how much memory `bytes` bytes of source take to build, for callers that must not run out.
pub fn memory_needed(bytes: usize) -> usize {
    bytes.saturating_mul(48).saturating_add(2 << 20)
}

/// Assembles one file, with the defines of whatever it includes. The diagnostics that come with an
/// object are warnings.
///
/// # Errors
///
/// The errors and warnings, up to [`limits::DIAGNOSTICS`], if any of them is an error.
pub fn assemble(
    name: &str,
    text: &str,
    files: &mut dyn Files,
) -> Result<(Object<'static>, Diagnostics), Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let sources = Sources::gather(name, text, files, false, &mut diagnostics);
    let unit = Unit::assemble(&sources, 0, &mut diagnostics);
    unit.warn_of_likely_slips(&mut diagnostics);
    if diagnostics.has_errors() { Err(diagnostics) } else { Ok((unit.object, diagnostics)) }
}
