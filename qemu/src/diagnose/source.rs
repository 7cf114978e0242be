//! The source files that debug information names: whose each is, and how it is shown.

use std::{env, path::Path};

/// Parts of the paths of what gx links into every program.
const RUNTIME: [&str; 6] =
    ["apps/gx-app/", "apps/gx-test/", "gxm-core/src/abi", "/c/sysroot-", "/share/gx/c/", "/gx.h"];
/// Parts of the paths of crates that cargo has fetched. The name of a folder follows each.
const FETCHED: [&str; 3] = ["/registry/src/", "/git/checkouts/", "/rustc/"];
const OTHERS: [&str; 5] =
    ["gxm-core/src/", "/rustlib/", "/src/rustc-", "/usr/include/", "/usr/lib/"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    User,
    Library,
    Runtime,
}

pub fn origin(file: &str) -> Origin {
    let has = |parts: &[&str]| parts.iter().any(|part| file.contains(part));
    if has(&RUNTIME) {
        Origin::Runtime
    } else if has(&FETCHED) || has(&OTHERS) {
        Origin::Library
    } else {
        Origin::User
    }
}

/// `file` from the current folder, or a library's from the name of its crate.
pub fn shorten(file: &str) -> String {
    if let Some((_, rest)) =
        FETCHED.iter().find_map(|part| file.split_once(part)?.1.split_once('/'))
    {
        return rest.into();
    }
    let here = env::current_dir().unwrap_or_default();
    let tidy: std::path::PathBuf = Path::new(file).components().collect();
    tidy.strip_prefix(here).unwrap_or(&tidy).display().to_string()
}
