//! The assembler, and [`build`], which also runs the linker.
//!
//! ```
//! use mxbox_core::asm;
//!
//! let built = asm::build("seven.asm", "MOVI R1 7\nPRINT R1\nHALT", &mut asm::NoFiles)?;
//! assert_eq!(built.binary.used_image(), [0x0D, 1, 1, 0, 7, 0x0C, 1, 0, 0xFF]);
//! # Ok::<(), asm::Diagnostics>(())
//! ```

use alloc::{collections::BTreeSet, format, string::ToString, vec::Vec};

pub use crate::assembler::{
    Diagnostic, Diagnostics, Files, NoFiles, assemble, limits, memory_needed,
};
use crate::{
    Object,
    assembler::{Sources, Unit},
    link::{self, Input, LinkError, Linked},
};

/// Assembles a file and all it includes, and links them with that file first.
///
/// # Errors
///
/// The diagnostics of all files and of the link, if any of them is an error.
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
