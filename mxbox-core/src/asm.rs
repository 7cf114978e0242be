//! The assembler, and [`build`], which also runs the linker.
//!
//! ```
//! use mxbox_core::asm;
//!
//! let built = asm::build("seven.asm", "MOVI R1 7\nPRINT R1\nHALT", &mut asm::NoFiles)?;
//! assert_eq!(built.binary.used_image(), [0x0D, 1, 1, 0, 7, 0x0C, 1, 0, 0xFF]);
//! # Ok::<(), asm::Diagnostics>(())
//! ```

use alloc::{collections::BTreeSet, format, rc::Rc, string::ToString, vec::Vec};

pub use crate::assembler::{
    Diagnostic, Diagnostics, Files, NoFiles, assemble, limits, memory_needed,
};
pub use crate::source_lines::SourceLines;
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
    build_and(name, text, files, |linked, _| linked)
}

/// Does [`build`], and also gives the debugger the line of each instruction.
///
/// # Errors
///
/// Those of [`build`].
pub fn build_with_lines(
    name: &str,
    text: &str,
    files: &mut dyn Files,
) -> Result<(Linked, SourceLines), Diagnostics> {
    build_and(name, text, files, |linked, units| {
        let mut lines = SourceLines::default();
        for unit in units {
            let Some((first, _)) = unit.lines.first() else { continue };
            let file: Rc<str> = first.file.into();
            let region = linked.regions.iter().find(|region| region.what == first.file);
            let base: usize = region.map_or(0, |region| region.range.start);
            for (place, code) in &unit.lines {
                lines.add((base + code.start) as u16, code.len(), &file, place.number, place.line);
            }
        }
        (linked, lines)
    })
}

fn build_and<T>(
    name: &str,
    text: &str,
    files: &mut dyn Files,
    finish: impl FnOnce(Linked, &[Unit<'_>]) -> T,
) -> Result<T, Diagnostics> {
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
        Ok(linked) if !diagnostics.has_errors() => return Ok(finish(linked, &units)),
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
