//! Tests that a macro has generated with the built-in `#[test]`. rustc leaves them out of an
//! executable without `main`, and only the warning that `apps/gx-app/libtest.rs` causes shows them.

use std::{
    fs,
    path::{Path, PathBuf},
};

use cargo_metadata::diagnostic::Diagnostic;

use super::{Package, flags};
use crate::Toolchain;

/// What that warning says.
const WARNING: &str = "this test will not run on the machine";
/// What it adds if its `gx-app` can run such tests.
const CAN_RUN: &str = "`gx test` runs";
/// The lints by which it can be turned off.
const LINTS: [&str; 2] = ["deprecated", "warnings"];

/// The call of a macro that has made a test.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct GeneratedTest {
    /// As the compiler names it.
    pub file: PathBuf,
    /// Where in the file.
    pub line: usize,
    /// The macro as it is written, such as `case!` or `#[test_case]`.
    pub generator: String,
    /// Whether it runs if dead code is linked.
    pub(super) can_run: bool,
}

impl GeneratedTest {
    pub(super) fn from_warning(warning: &Diagnostic) -> Option<Self> {
        let span = warning.spans.first().filter(|_| warning.message.contains(WARNING))?;
        // The innermost expansion is that of `#[test]` itself.
        let mut call = span.expansion.as_ref()?.span.expansion.as_ref()?;
        while let Some(outer) = &call.span.expansion {
            call = outer;
        }
        Some(Self {
            file: call.span.file_name.clone().into(),
            line: call.span.line_start,
            generator: call.macro_decl_name.clone(),
            can_run: warning.message.contains(CAN_RUN),
        })
    }

    /// Those of an executable that cargo has built, from the warnings that it keeps for it.
    pub fn of_executable(executable: &Path) -> Vec<Self> {
        let entries = |folder: &Path| {
            fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
        };
        let name = executable.file_name().unwrap_or_default().to_string_lossy();
        let (Some((_, hash)), Some(above)) = (name.rsplit_once('-'), executable.ancestors().nth(2))
        else {
            return Vec::new();
        };
        // Newer versions of cargo have a folder for each unit.
        let units = entries(&above.join(".fingerprint"))
            .filter(|unit| unit.to_string_lossy().ends_with(hash));
        let files = units.chain([above.join("fingerprint")]).flat_map(|unit| entries(&unit));
        let mut tests: Vec<Self> = Vec::new();
        for file in files.filter(|file| {
            file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"output-"))
        }) {
            let text = fs::read_to_string(file).unwrap_or_default();
            let warnings =
                text.lines().filter_map(|line| serde_json::from_str::<Diagnostic>(line).ok());
            tests.extend(warnings.filter_map(|warning| Self::from_warning(&warning)));
        }
        tests.sort();
        tests.dedup();
        tests
    }
}

/// Whether the sources, manifests or flags of `package` may turn the warning off.
pub(super) fn may_be_hidden(package: &Package) -> bool {
    let sources = package.rust_files().into_iter();
    let manifests =
        [package.folder(), package.workspace_root()].map(|folder| folder.join("Cargo.toml"));
    let flags = Toolchain::bare_metal().and_then(|rust| flags::for_target(&rust, package.folder()));
    allowed_by_flags(&flags.unwrap_or_default().concat())
        || sources
            .chain(manifests)
            .any(|file| allowed_in(&fs::read_to_string(file).unwrap_or_default()))
}

fn allowed_by_flags(flags: &str) -> bool {
    let flags: String = flags.replace('=', "").replace("--allow", "-A");
    flags.contains("--cap-lintsallow")
        || LINTS.iter().any(|lint| flags.contains(&format!("-A{lint}")))
}

/// By an attribute such as `#![allow(deprecated)]`, or a line such as `deprecated = "allow"`.
fn allowed_in(text: &str) -> bool {
    let lists = text.split("allow(").skip(1).filter_map(|rest| rest.split(')').next());
    let keys = text.lines().filter(|line| line.contains("\"allow\""));
    lists.chain(keys).any(|part| LINTS.iter().any(|lint| part.contains(lint)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_to_turn_the_warning_off_is_seen() {
        assert!(allowed_in("#![allow(\n    dead_code,\n    deprecated\n)]"));
        assert!(allowed_in("[lints.rust]\nwarnings = { level = \"allow\" }"));
        assert!(!allowed_in("#![allow(dead_code)]\n#![deny(warnings)]"));
        assert!(
            ["-Awarnings", "--allow=deprecated", "--cap-lints=allow"].map(allowed_by_flags)
                == [true; 3]
        );
        assert!(!allowed_by_flags("-Dwarnings"));
    }
}
