//! Says in a few lines what to change, when tests do not compile because they need a host.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use cargo_metadata::{
    CompilerMessage, DependencyKind,
    diagnostic::{Diagnostic, DiagnosticSpan},
};

use super::{BuildOptions, GX_TEST, Package, causes::Causes, users_cargo};
use crate::{TARGET, Toolchain, progress};

/// What rustc says of a crate that needs `std`.
const NO_STD: &str = "can't find crate for `std`";
const HOST_ONLY: &str = r#"cfg(not(target_os = "none"))"#;
/// The most lines and names that are listed for one file.
const MAX_LISTED: usize = 8;

/// The macros of `std` that gx-test lacks.
const STD_MACROS: [&str; 2] = ["thread_local", "is_x86_feature_detected"];
/// Crates that need `std`, each with the crate that holds its macros and works in its place.
const MACRO_CRATES: [(&str, &str); 2] =
    [("rstest", "rstest_macros"), ("test-case", "test-case-macros")];

/// Errors that one line explains: a part of the error, and that line.
const HINTS: [(&str, &str); 3] = [
    (
        "conflicts with global allocator in: gx_app",
        "To keep this allocator, give gx-test the feature `own-allocator`.",
    ),
    ("duplicate lang item `panic_impl`", "Put `#[cfg(not(test))]` on your panic handler."),
    (
        "`test` is ambiguous",
        "Import `test` by name from gx-test in that module, beside the glob import.",
    ),
];

/// Whether an error in a dependency says that it cannot work on the machine. One without a code is
/// the crate's own `compile_error!`.
fn needs_host(error: &Diagnostic) -> bool {
    error.message.contains(NO_STD) || error.code.is_none() && error.message.contains("target")
}

/// A line for each of `errors` that has a hint.
pub fn hints(errors: &str) -> String {
    let found = HINTS.into_iter().filter(|(error, _)| errors.contains(error));
    found.map(|(_, hint)| format!("\n{hint}")).collect()
}

impl Package {
    /// What to change, if the `errors` come from tests that need a host.
    pub(super) fn advise(
        &self,
        errors: &[CompilerMessage],
        options: &BuildOptions,
    ) -> Option<String> {
        let (own, others): (Vec<_>, Vec<_>) =
            errors.iter().partition(|error| error.package_id == self.manifest.id);
        if !others.iter().any(|error| needs_host(&error.message)) {
            return self.advise_on_code(&own, options);
        }
        let (later, toolchain) = (self.all_errors(options).ok()?, Toolchain::bare_metal().ok()?);
        let failed = others.into_iter().chain(&later).map(|error| &error.package_id);
        let mut causes = Causes::default();
        for id in failed.filter(|id| **id != self.manifest.id).collect::<BTreeSet<_>>() {
            let mut cargo = users_cargo(&toolchain, self.folder()).ok()?;
            cargo.args(["tree", "--edges=features,no-build,no-proc-macro", "--prefix=depth"]);
            cargo
                .args(["--target", TARGET, &format!("--invert={id}")])
                .args(self.selection(options));
            causes.add(self.name(), &progress::output(&mut cargo).unwrap_or_default());
        }
        self.advise_on_dependencies(&causes, options)
    }

    /// For dependencies that do not build for the machine.
    fn advise_on_dependencies(&self, causes: &Causes, options: &BuildOptions) -> Option<String> {
        let is_for_tests = |name: &&String| {
            let mut all = self.manifest.dependencies.iter();
            all.any(|found| found.name == **name && found.kind == DependencyKind::Development)
        };
        let (mut for_tests, others): (Vec<&String>, Vec<&String>) =
            causes.dependencies.iter().partition(is_for_tests);
        let mut lines: Vec<String> = Vec::new();
        for (name, macros) in MACRO_CRATES {
            if for_tests.extract_if(.., |found| *found == name).count() > 0 {
                lines.push(format!(
                    "`{name}` needs `std`, but its macros do not. In Cargo.toml, replace its line by this:\n    \
                     {name} = {{ package = \"{macros}\", version = \"{}\", default-features = false }}",
                    self.dependency(name)?.req
                ));
            }
        }
        let asks_for_std = |name: &&String| {
            self.manifest.dependencies.iter().any(|found| {
                found.name == **name && found.features.iter().any(|feature| feature == "std")
            })
        };
        let can_stay: Vec<&String> = for_tests.iter().copied().filter(asks_for_std).collect();
        if !for_tests.is_empty() {
            lines.push(format!(
                "These dev-dependencies need `std` or a host: {}.\nMove them to this section of \
                 Cargo.toml, and put `#[{HOST_ONLY}]` on the tests that use them:\n    \
                 [target.'{HOST_ONLY}'.dev-dependencies]",
                quoted(for_tests)
            ));
        }
        if !can_stay.is_empty() {
            lines.push(format!(
                "Without the feature `std`, {} can also stay in [dev-dependencies].",
                quoted(can_stay)
            ));
        }
        if !others.is_empty() {
            lines.push(format!(
                "These dependencies need `std` or a host: {}.\nGive them `default-features = false`, \
                 or leave off the features that bring them in.",
                quoted(others)
            ));
        }
        if !causes.features.is_empty() || self.has_std_feature(options) {
            lines.push(self.advise_on_features(&causes.features, options));
        }
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    /// For errors in its own code.
    fn advise_on_code(
        &self,
        errors: &[&CompilerMessage],
        options: &BuildOptions,
    ) -> Option<String> {
        let mut roots = errors.iter().map(|error| &error.target.src_path);
        if let Some(root) = roots.find(|root| has_cfg_before_set_up(root.as_std_path())) {
            let root = root.strip_prefix(self.workspace_root()).unwrap_or(root);
            return Some(format!(
                "In {root}, move `#![cfg(...)]` below the other `#![...]` lines, or it turns those off too."
            ));
        }
        let lacks_std = errors.iter().any(|error| error.message.message.contains(NO_STD));
        if lacks_std && self.has_std_feature(options) {
            return Some(self.advise_on_features(&BTreeSet::new(), options));
        }
        // For each file, the lines and the names.
        let mut missing: BTreeMap<&str, (BTreeSet<usize>, BTreeSet<String>)> = BTreeMap::new();
        for CompilerMessage { message, .. } in errors {
            if let Some((span, name)) = users_span(message).zip(self.host_only_name(message)) {
                let (lines, names) = missing.entry(&span.file_name).or_default();
                lines.insert(span.line_start);
                names.insert(name);
            }
        }
        let uses_std = missing
            .values()
            .flat_map(|(_, names)| names)
            .any(|name| name.split("::").next() == Some("std"));
        if (lacks_std || uses_std) && self.dependency(GX_TEST)?.rename.as_deref() != Some("std") {
            return Some(format!(
                "The tests use `std`, which the machine lacks. gx-test can stand in for much of it.\n\
                 Replace its line in Cargo.toml by this:\n    \
                 [target.'cfg(target_os = \"none\")'.dev-dependencies]\n    \
                 std = {{ package = \"gx-test\", {} }}\n\
                 Change each `extern crate gx_test` to `extern crate std as gx_test`. A file in `tests` \
                 then needs no `#![no_std]`.",
                self.source_of_gx_test()?
            ));
        }
        if lacks_std {
            return Some(
                "The library itself needs `std`, which the machine lacks. Make it `#![no_std]`."
                    .into(),
            );
        }
        let files = missing
            .iter()
            .map(|(file, (lines, names))| format!("    {file}:{}: {}\n", list(lines), list(names)));
        let files: String = files.collect();
        (!files.is_empty()).then(|| format!(
            "The tests use what only a host has:\n{files}Put `#[{HOST_ONLY}]` on those tests and \
             imports, or on their modules."
        ))
    }

    /// The part of `std`, or the dev-dependency for the host, that `error` does not find.
    fn host_only_name(&self, error: &Diagnostic) -> Option<String> {
        let span = error.spans.iter().find(|span| span.is_primary)?;
        let said = format!("{} {}", error.message, span.label.as_deref().unwrap_or_default());
        let names: Vec<&str> = said.split('`').skip(1).step_by(2).collect();
        let first = *names.first()?;
        let is_for_host = |name: &str| {
            self.manifest.dependencies.iter().any(|dependency| {
                dependency.target.is_some()
                    && dependency.name != GX_TEST
                    && super::package::key(dependency).replace('-', "_") == name
            })
        };
        if error.message.starts_with("cannot find macro") && STD_MACROS.contains(&first) {
            return Some(format!("{first}!"));
        }
        let root = first.split("::").next()?;
        match error.code.as_ref()?.code.as_str() {
            // An import or a path that leads nowhere, or a missing crate.
            "E0432" | "E0433" | "E0463" | "E0412" | "E0425" => {
                if root == "std" || is_for_host(root) {
                    return Some(first.into());
                }
                let code = span.text.first().map_or("", |line| &line.text);
                let parent = names.last().filter(|_| code.contains("std::"))?;
                Some(format!("{parent}::{first}"))
            }
            // Most methods of floats are in `std`.
            "E0599" if names.get(1).is_some_and(|kind| matches!(*kind, "f32" | "f64")) => {
                Some(format!("{}::{first}", names[1]))
            }
            _ => None,
        }
    }

    fn has_std_feature(&self, options: &BuildOptions) -> bool {
        self.manifest.features.contains_key("std") && self.has_features(&["std".into()], options)
    }

    /// Gives the flags that keep its other features, without `std` and `causes`.
    fn advise_on_features(&self, causes: &BTreeSet<String>, options: &BuildOptions) -> String {
        let needs_std = |feature: &&String| {
            let alone = BuildOptions {
                features: vec![feature.to_string()],
                no_default_features: true,
                ..BuildOptions::default()
            };
            causes.contains(*feature) || self.has_std_feature(&alone)
        };
        let enabled =
            self.manifest.features.keys().filter(|name| {
                *name != "default" && self.has_features(&[name.to_string()], options)
            });
        let (dropped, kept): (Vec<&String>, Vec<&String>) = enabled.partition(needs_std);
        let kept: Vec<&str> = kept.into_iter().map(String::as_str).collect();
        let kept =
            if kept.is_empty() { String::new() } else { format!(" --features {}", kept.join(",")) };
        format!(
            "These features of the crate need `std`: {}.\nTest it with `--no-default-features{kept}`.",
            quoted(if dropped.is_empty() { causes.iter().collect() } else { dropped })
        )
    }

    /// The keys that say where its gx-test comes from.
    fn source_of_gx_test(&self) -> Option<String> {
        let gx_test = self.dependency(GX_TEST)?;
        let source = match (&gx_test.path, &gx_test.source) {
            (Some(path), _) => format!("path = {:?}", path.as_str()),
            (None, source) => {
                format!("git = {:?}", source.as_ref()?.repr.trim_start_matches("git+"))
            }
        };
        let features = &gx_test.features;
        Some(if features.is_empty() {
            source
        } else {
            format!("{source}, features = {features:?}")
        })
    }
}

/// Whether `file` has a `#![cfg]` that, when it is false, removes the `no_main` after it.
fn has_cfg_before_set_up(file: &Path) -> bool {
    let source = fs::read_to_string(file).unwrap_or_default();
    let before = source.split_once("no_main").map_or("", |(before, _)| before);
    before.lines().any(|line| line.starts_with("#![cfg(") && !line.starts_with("#![cfg(test)"))
}

/// Where the error is, or the user's call of the macro that it is in.
fn users_span(error: &Diagnostic) -> Option<&DiagnosticSpan> {
    let mut span = error.spans.iter().find(|span| span.is_primary)?;
    while let (true, Some(expansion)) = (span.file_name.starts_with('/'), &span.expansion) {
        span = &expansion.span;
    }
    Some(span)
}

fn list(items: &BTreeSet<impl ToString>) -> String {
    let shown: Vec<String> = items.iter().take(MAX_LISTED).map(ToString::to_string).collect();
    shown.join(", ") + if items.len() > MAX_LISTED { ", ..." } else { "" }
}

fn quoted(names: Vec<&String>) -> String {
    names.iter().map(|name| format!("`{name}`")).collect::<Vec<String>>().join(", ")
}
