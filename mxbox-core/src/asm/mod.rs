//! The assembler.
//!
//! ```
//! use mxbox_core::asm;
//!
//! let built = asm::build("seven.asm", "MOVI R1 7\nPRINT R1\nHALT", &mut asm::NoFiles)?;
//! assert_eq!(built.binary.used_image(), [0x0D, 1, 1, 0, 7, 0x0C, 1, 0, 0xFF]);
//! # Ok::<(), asm::Diagnostics>(())
//! ```

mod defines;
mod diagnostic;
mod directive;
mod fields;
mod operand;
mod sources;
mod stacked;
mod string;
mod unit;

use alloc::{
    collections::BTreeSet,
    format,
    string::{String, ToString},
    vec::Vec,
};

pub(crate) use diagnostic::nearest;
pub use diagnostic::{Diagnostic, Diagnostics};
pub(crate) use fields::{is_label, number};
use sources::Sources;
use unit::Unit;

use crate::{
    Object,
    link::{self, Input, LinkError, Linked},
};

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
    fn locate(&mut self, from: &str, path: &str) -> Result<String, String>;

    /// A source file's text, decoded.
    fn text(&mut self, name: &str) -> Result<String, String>;

    /// An object file's bytes.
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

/// Assembles a file and all it includes, and links them with that file first.
pub fn build(name: &str, text: &str, files: &mut dyn Files) -> Result<Linked, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let sources = Sources::gather(name, text, files, true, &mut diagnostics);
    let units: Vec<Unit<'_>> = (0..sources.files.len())
        .map(|index| Unit::assemble(&sources, index, &mut diagnostics))
        .collect();
    let inputs = units.iter().zip(&sources.files).map(|(unit, file)| {
        let object =
            Object { entry: false, ..file.object.as_ref().unwrap_or(&unit.object).clone() };
        Input { name: file.name.clone(), object, address: None }
    });

    // Even after errors, because undefined names are worth knowing in the same pass.
    let errors = match link::link(inputs.collect()) {
        Ok(linked) if !diagnostics.has_errors() => return Ok(linked),
        Ok(_) => Vec::new(),
        Err(errors) => errors.0,
    };
    let mut explained = BTreeSet::new();
    for error in errors {
        if let LinkError::Undefined { name, file, suggestion } = &error
            && let Some(unit) = sources
                .files
                .iter()
                .position(|source| source.name == *file)
                .map(|index| &units[index])
            && let Some(place) = unit.first_use(name)
        {
            if explained.insert((file.clone(), name.clone())) {
                let help = suggestion
                    .as_ref()
                    .map_or("define it, or #include the file that does".into(), |near| {
                        format!("did you mean `{near}`?")
                    });
                diagnostics.push(place.error(format!("`{name}` is undefined"), help));
            }
        } else {
            diagnostics.push(Diagnostic::general(error.to_string()));
        }
    }
    Err(diagnostics)
}
