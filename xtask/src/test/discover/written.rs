//! Finds the tests that are written in Rust sources, so that those which no executable holds can
//! be named. The compiler drops them without a word.
//!
//! It reads tokens rather than syntax, since tests also stand inside macros.

use std::{
    fs,
    path::{Path, PathBuf},
};

use gx_setup::GeneratedTest;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use qemu::ProgramTest;

/// Code that is nested deeper than this is not searched.
const MAX_DEPTH: usize = 64;
/// The attributes that make tests, by the last part of their path.
const TEST_ATTRIBUTES: [&str; 7] =
    ["test", "rstest", "test_case", "test_matrix", "parameterized", "quickcheck", "proptest"];

/// A test in a source file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Written {
    /// The modules around it in its file, then its name. A macro's parameter keeps its `$`.
    pub path: Vec<String>,
    /// Whether it, or a module around it, has a `#[cfg]` other than `#[cfg(test)]`.
    pub is_conditional: bool,
    /// Whether it has `#[ignore]`.
    pub is_ignored: bool,
    /// Whether its attribute makes tests from it. Those are often in a module of its name.
    pub is_template: bool,
    /// Whether it is in a `macro_rules!`, and so ends up wherever that is used.
    in_macro: bool,
}

/// Whether any test is written in `file`.
pub fn has_tests(file: &Path) -> bool {
    !tests_in(&source(file)).is_empty()
}

/// The tests that executables hold, each with the real path of its source file.
#[derive(Default)]
pub struct Built(Vec<(PathBuf, String)>);

impl Built {
    /// Adds a test whose file the compiler named from `root`.
    pub fn add(&mut self, root: &Path, test: &ProgramTest) {
        let file = root.join(&*test.description().file);
        self.0.push((fs::canonicalize(&file).unwrap_or(file), test.name.clone()));
    }

    /// The tests in `file` that are not among these.
    pub fn missing_from(&self, file: &Path) -> Vec<Written> {
        let file = fs::canonicalize(file).unwrap_or_else(|_| file.into());
        let mut written = tests_in(&source(&file));
        written.retain(|test| !self.holds(&file, test));
        written
    }

    fn holds(&self, file: &Path, test: &Written) -> bool {
        // What comes before a macro's parameter cannot be known.
        let known = test.path.rsplit(|part| part.starts_with('$')).next().unwrap_or_default();
        let end: String = known.iter().flat_map(|part| ["::", part]).collect();
        self.0.iter().any(|(built_from, name)| {
            // An old `gx-app` names no file, which leaves the root.
            let is_case = test.is_template && name.contains(&format!("{end}::"));
            (is_case || name.ends_with(&end))
                && (test.in_macro || test.is_template || built_from == file || built_from.is_dir())
        })
    }
}

impl Written {
    /// Its path in the crate whose root file is `root`, going by the usual places of modules.
    pub fn name(&self, file: &Path, root: &Path) -> String {
        let mut parts: Vec<String> = Vec::new();
        if file != root {
            let folder = root.parent().unwrap_or(root);
            let inner = file.strip_prefix(folder).unwrap_or(file).with_extension("");
            parts.extend(inner.iter().map(|part| part.to_string_lossy().into_owned()));
            parts.pop_if(|last| last == "mod");
        }
        parts.extend(self.path.iter().cloned());
        parts.join("::")
    }
}

/// The name for the tests that a macro has made, unless they are found in the source too.
pub fn generated_name(test: &GeneratedTest) -> Option<String> {
    let last = test.generator.trim_matches(['#', '[', ']']).rsplit("::").next()?;
    let name = format!("{} - {} (line {})", test.file.display(), test.generator, test.line);
    (!TEST_ATTRIBUTES.contains(&last)).then_some(name)
}

/// How many examples in the doc comments of `file` rustdoc would take for tests.
pub fn doc_tests_in(file: &Path) -> usize {
    const RUST: [&str; 6] = ["", "rust", "should_panic", "no_run", "compile_fail", "edition"];
    let (text, mut count, mut is_open) = (source(file), 0, false);
    for line in text.lines().map(str::trim_start) {
        let comment = line.strip_prefix("///").or(line.strip_prefix("//!"));
        if let Some(info) = comment.and_then(|text| text.trim_start().strip_prefix("```")) {
            let is_rust =
                |word: &str| RUST.contains(&word.trim_matches(|c: char| !c.is_alphabetic()));
            count += usize::from(!is_open && info.split(',').all(is_rust));
            is_open = !is_open;
        }
    }
    count
}

fn source(file: &Path) -> String {
    gxm_core::text::decode(&fs::read(file).unwrap_or_default()).into_owned()
}

fn tests_in(source: &str) -> Vec<Written> {
    let mut found: Vec<Written> = Vec::new();
    if source.contains("test")
        && let Ok(tokens) = source.parse()
    {
        search(tokens, &Written::default(), false, 0, &mut found);
    }
    found
}

/// Searches tokens that lie in `scope`. In `tests!`, every function is a test.
fn search(
    tokens: TokenStream,
    scope: &Written,
    in_tests_macro: bool,
    depth: usize,
    found: &mut Vec<Written>,
) {
    // What is known of the item that is being read, which ends at its braces or a semicolon.
    let (mut item, mut is_test, mut words) = (scope.clone(), in_tests_macro, Vec::<String>::new());
    for token in tokens {
        let ends_item = match token {
            TokenTree::Group(group) if matches!(&words[..], [.., hash] if hash == "#") => {
                let attribute = group.stream().to_string().replace(' ', "");
                let path = attribute.split(['(', '=']).next().unwrap_or_default();
                let name = path.rsplit("::").next().unwrap_or_default();
                is_test |= TEST_ATTRIBUTES.contains(&name);
                item.is_template |= name != "test" && TEST_ATTRIBUTES.contains(&name);
                item.is_ignored |= name == "ignore";
                is_test |= name == "cfg_attr" && attribute.ends_with(",test)");
                item.is_conditional |= attribute.starts_with("cfg") && attribute != "cfg(test)";
                words.pop();
                false
            }
            TokenTree::Group(group) => {
                let name_after = |keyword: &str| {
                    let start = words.iter().position(|word| word == keyword)? + 1;
                    let length = 1 + usize::from(words.get(start)? == "$");
                    Some(words.get(start..start + length)?.concat())
                };
                if let Some(name) = name_after("fn").filter(|_| is_test) {
                    // `paste!` and `seq!` put a name together.
                    let is_made = name == "()" || words.iter().any(|word| word == "~");
                    let name = if is_made { "$name".into() } else { name };
                    let path = [&item.path[..], &[name]].concat();
                    found.push(Written { path, ..item.clone() });
                    is_test = false;
                }
                let mut inner = item.clone();
                inner.path.extend(name_after("mod"));
                inner.in_macro |= words.iter().any(|word| word == "macro_rules");
                let is_tests_macro =
                    matches!(&words[..], [.., name, bang] if name == "tests" && bang == "!");
                if depth < MAX_DEPTH {
                    search(group.stream(), &inner, is_tests_macro, depth + 1, found);
                }
                words.push("()".into());
                group.delimiter() == Delimiter::Brace
            }
            other => {
                words.push(other.to_string());
                words.last().is_some_and(|word| word == ";")
            }
        };
        if ends_item {
            (item, is_test) = (scope.clone(), in_tests_macro);
            words.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tests_are_found_wherever_they_stand_and_nothing_else_is() {
        let source = r##"
            #![no_std]
            // #[test] fn comment() {}
            const TEXT: &str = "#[test] fn string() {}";
            fn helper(callback: fn(u8)) {}
            #[test] #[should_panic] pub(crate) fn plain() { fn inner() {} }
            #[cfg(test)]
            mod tests {
                #[tokio::test] async fn qualified() -> Result<(), ()> {}
                #[cfg(feature = "x")] pub(super) mod deep { #[test] fn r#gated() {} }
                gx_app::tests! { fn one() { fn inner() {} } #[panics = "x"] fn two() {} }
                fn after() {}
            }
            macro_rules! many { ($($name:ident)*) => { $(#[test] fn $name() {})* } }
            paste! { #[test] fn [<a _b>]() {} }
        "##;
        let found: Vec<_> = tests_in(source)
            .into_iter()
            .map(|test| (test.path.join("::"), test.is_conditional))
            .collect();
        let expected = [
            ("plain", false),
            ("tests::qualified", false),
            ("tests::deep::r#gated", true),
            ("tests::one", false),
            ("tests::two", false),
            ("$name", false),
            ("$name", false),
        ];
        assert_eq!(found, expected.map(|(name, gated)| (name.to_owned(), gated)));
    }
}
