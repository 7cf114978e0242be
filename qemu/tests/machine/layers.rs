//! The modules of this crate use each other one way: each only those that `lib.rs` declares before it.

use std::{fs, path::Path};

use regex_lite::Regex;

/// The code at or below `path`, without its comments.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().map(|entry| code(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join(" ")
}

fn captures(pattern: &str, text: &str) -> Vec<String> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|found| found[1].to_owned()).collect()
}

/// The first name of each path in `a::b` or in `{a::{b, c}, d}`.
fn roots(paths: &str) -> Vec<String> {
    captures(r"(\w+)(?:::\w+)*(?:::\{(?:[^{}]|\{[^{}]*\})*\})?", paths)
}

#[test]
fn imports_run_one_way() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let lib = code(&source.join("lib.rs"));
    let modules = captures(r"\bmod (\w+);", &lib);
    assert!(modules.len() > 5, "{modules:?}");
    // The names that `lib.rs` re-exports from the bottom modules. All others need their module's path.
    let first_layer = modules.iter().position(|module| module == "diagnose").unwrap();
    let basics = ["Error", "Result", "Image", "Captured", "Output", "Stream"].map(String::from);

    for (index, module) in modules.iter().enumerate() {
        let folder = source.join(module);
        let code = code(&if folder.is_dir() { folder } else { folder.with_extension("rs") });
        for name in
            captures(r"\bcrate::(\w+|\{[^;]*\})", &code).iter().flat_map(|paths| roots(paths))
        {
            assert!(
                modules[..first_layer.max(index + 1)].contains(&name) || basics.contains(&name),
                "`{module}` uses `crate::{name}`, which is not one of the modules before it"
            );
        }
    }
}
