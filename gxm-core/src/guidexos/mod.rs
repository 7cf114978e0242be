//! The files of the two interfaces by which real programs call guideXOS and its relatives.
//!
//! | Interface | File | Read by |
//! |---|---|---|
//! | Calls by name, of guideXOS and MOOS | A NativeAOT PE file | [`Modules`], [`call_sites`], [`names_used`] |
//! | The table of host calls, of guideXOS Server | An ELF file and its `app.json` | [`ElfProgram`], [`Manifest`] |

mod by_name;
mod elf;
mod manifest;
mod modules;

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};
use core::fmt::Display;

pub use by_name::{CallSite, FUNCTIONS, LOOKUP_STUB, call_sites, names_used};
pub use elf::{ElfError, ElfProgram, Segment};
pub use manifest::{Manifest, ManifestError, Permissions};
pub use modules::{Modules, ModulesError, Static};

use crate::{
    pe::{self, Executable},
    text,
};

/// The name that a manifest gives the table of host calls.
pub const TABLE_ABI: &str = "guidexos-c-abi-v1";

/// Whether `executable` is written for calls by name.
pub fn calls_by_name(executable: &Executable<'_>) -> bool {
    modules::section(executable).is_some() || call_sites(executable).next().is_some()
}

/// What `gxminfo -v` and `gx gxm check` say of a program or a manifest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// Lines with its layout, its interface, and the calls in it that gx lacks.
    pub text: String,
    /// Why it cannot run.
    pub error: Option<String>,
}

/// Describes `file`, if it is a PE file, bare or in a GXM, an ELF file or a JSON object.
pub fn describe(file: &[u8]) -> Option<Description> {
    fn of(parsed: Result<impl Display, impl Display>) -> Description {
        match parsed {
            Ok(parsed) => Description { text: parsed.to_string(), error: None },
            Err(error) => Description { text: String::new(), error: Some(error.to_string()) },
        }
    }
    let bare = pe::is_pe(file).then(|| Executable::parse(file, 0));
    match Executable::in_gxm(file).map(Ok).or(bare) {
        Some(Ok(executable)) => Some(Description {
            text: describe_pe(&executable),
            error: Modules::read(&executable).err().map(|error| error.to_string()),
        }),
        Some(refused) => Some(of(refused)),
        None if crate::elf::is_elf(file) => Some(of(ElfProgram::parse(file))),
        None if is_json_object(file) => Some(of(Manifest::parse(file))),
        None => None,
    }
}

fn is_json_object(file: &[u8]) -> bool {
    let start = text::decode(&file[..file.len().min(1024)]);
    start
        .trim_start()
        .strip_prefix('{')
        .is_some_and(|rest| rest.trim_start().starts_with(['"', '}']))
}

/// Imports may share their names, so that a small file could give megabytes of text.
const MAX_LISTED_IMPORTS: usize = 256;

fn describe_pe(executable: &Executable<'_>) -> String {
    let mut text: String = executable.to_string();
    if calls_by_name(executable) {
        text += "Interface: calls by name (guideXOS, MOOS)\n";
        let (known, missing): (Vec<&str>, Vec<&str>) =
            names_used(executable).into_iter().partition(|name| FUNCTIONS.contains(name));
        for (heading, names) in [("Calls", known), ("Missing calls", missing)] {
            if !names.is_empty() {
                text += &format!("{heading}: {}\n", names.join(", "));
            }
        }
    }
    for import in executable.imports.iter().take(MAX_LISTED_IMPORTS) {
        text += &format!("Missing import: {import}\n");
    }
    if let Some(more @ 1..) = executable.imports.len().checked_sub(MAX_LISTED_IMPORTS) {
        text += &format!("Missing imports: {more} more\n");
    }
    text
}

/// A file does not show which slots of the table it uses, so this names all that gx lacks.
fn describe_table() -> String {
    format!(
        "Interface: table of host calls ({TABLE_ABI}, guideXOS Server)\n\
         Missing calls: any from offset 120 on (workspaces, building, debugging, sound)\n"
    )
}
