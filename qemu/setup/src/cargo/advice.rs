//! Says in a few lines what to change, when tests do not compile because they need a host.

use std::collections::BTreeSet;

use cargo_metadata::{DependencyKind, diagnostic::Diagnostic};

use super::{BuildOptions, GX_TEST, Package, blame::Blame};

/// What rustc says of a crate that needs `std`.
const NO_STD: &str = "can't find crate for `std`";
const HOST_ONLY: &str = r#"cfg(not(target_os = "none"))"#;
/// The most places that one message lists.
const MAX_PLACES: usize = 8;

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
pub fn needs_host(error: &Diagnostic) -> bool {
    error.message.contains(NO_STD) || error.code.is_none() && error.message.contains("target")
}

/// A line for each of `errors` that has a hint.
pub fn hints(errors: &str) -> String {
    let found = HINTS.into_iter().filter(|(error, _)| errors.contains(error));
    found.map(|(_, hint)| format!("\n{hint}")).collect()
}

impl Package {
    /// For dependencies that do not build for the machine.
    pub(super) fn advise_on_dependencies(
        &self,
        blame: &Blame,
        options: &BuildOptions,
    ) -> Option<String> {
        let is_for_tests = |name: &&String| {
            let mut all = self.manifest.dependencies.iter();
            all.any(|found| found.name == **name && found.kind == DependencyKind::Development)
        };
        let (mut for_tests, others): (Vec<&String>, Vec<&String>) =
            blame.dependencies.iter().partition(is_for_tests);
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
        if !for_tests.is_empty() {
            lines.push(format!(
                "These dev-dependencies need `std` or a host: {}.\nMove them to this section of \
                 Cargo.toml, and put `#[{HOST_ONLY}]` on the tests that use them:\n    \
                 [target.'{HOST_ONLY}'.dev-dependencies]",
                quoted(for_tests)
            ));
        }
        if !others.is_empty() {
            lines.push(format!(
                "These dependencies need `std` or a host: {}.\nGive them `default-features = false`, \
                 or leave off the features that bring them in.",
                quoted(others)
            ));
        }
        if !blame.features.is_empty() || self.has_std_feature(options) {
            lines.push(self.advise_on_features(&blame.features, options));
        }
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    /// For errors in its own code.
    pub(super) fn advise_on_code(
        &self,
        errors: &[&Diagnostic],
        options: &BuildOptions,
    ) -> Option<String> {
        if let Some(error) = errors.iter().find(|error| error.message.contains(NO_STD)) {
            if self.has_std_feature(options) {
                return Some(self.advise_on_features(&BTreeSet::new(), options));
            }
            if self.dependency(GX_TEST)?.rename.as_deref() == Some("std") {
                return Some("The library itself needs `std`, which the machine lacks. Make it `#![no_std]`.".into());
            }
            let place = place(error).map(|place| format!(" ({place})")).unwrap_or_default();
            return Some(format!(
                "The tests use `std`{place}, which the machine lacks. gx-test can stand in for much of it.\n\
                 Replace its line in Cargo.toml by this, and remove `extern crate gx_test`:\n    \
                 [target.'cfg(target_os = \"none\")'.dev-dependencies]\n    \
                 std = {{ package = \"gx-test\", {} }}",
                self.source_of_gx_test()?
            ));
        }
        let missing =
            errors.iter().filter_map(|error| Some((place(error)?, self.host_only_name(error)?)));
        let mut seen: BTreeSet<String> = BTreeSet::new();
        let missing: Vec<String> = missing
            .map(|(place, name)| format!("    {place}: {name}\n"))
            .filter(|line| seen.insert(line.clone()))
            .collect();
        let more = match missing.len() {
            0 => return None,
            ..=MAX_PLACES => String::new(),
            count => format!("    and {} more\n", count - MAX_PLACES),
        };
        Some(format!(
            "The tests use what only a host has:\n{}{more}Put `#[{HOST_ONLY}]` on those tests and \
             imports, or on their modules.",
            missing[..missing.len().min(MAX_PLACES)].concat()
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

    /// Gives the flags that keep its other features, without `std` and `culprits`.
    fn advise_on_features(&self, culprits: &BTreeSet<String>, options: &BuildOptions) -> String {
        let needs_std = |feature: &&String| {
            let alone = BuildOptions {
                features: vec![feature.to_string()],
                no_default_features: true,
                ..BuildOptions::default()
            };
            culprits.contains(*feature) || self.has_std_feature(&alone)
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
            quoted(if dropped.is_empty() { culprits.iter().collect() } else { dropped })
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

/// The user's own line, if the error is inside a macro.
fn place(error: &Diagnostic) -> Option<String> {
    let mut span = error.spans.iter().find(|span| span.is_primary)?;
    while let (true, Some(expansion)) = (span.file_name.starts_with('/'), &span.expansion) {
        span = &expansion.span;
    }
    Some(format!("{}:{}", span.file_name, span.line_start))
}

fn quoted(names: Vec<&String>) -> String {
    names.iter().map(|name| format!("`{name}`")).collect::<Vec<String>>().join(", ")
}
