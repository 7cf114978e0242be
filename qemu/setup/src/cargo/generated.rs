//! Tests that a macro has generated with the built-in `#[test]`. rustc leaves them out of an
//! executable without `main`, and only the warning that `apps/gx-app/libtest.rs` causes shows them.

use std::{
    fs,
    path::{Path, PathBuf},
};

use cargo_metadata::diagnostic::Diagnostic;

/// What that warning says.
const WARNING: &str = "this test will not run on the machine";
/// What it adds if its `gx-app` can run such tests.
const CAN_RUN: &str = "`gx test` runs";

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
