//! Lists the project's sources for `sources.rs` to embed, so that an installed `gx` can build its
//! kernel when the checkout is gone. Only release builds do: the everyday `cargo xtask` would be
//! compiled again after every change to the kernel.

use std::{
    env,
    error::Error,
    fmt::Write,
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::Path,
};

use walkdir::{DirEntry, WalkDir};

/// The whole workspace, since cargo builds none of it without all the manifests.
const TOPS: [&str; 9] = [
    "Cargo.toml",
    "Cargo.lock",
    "apps",
    "gxlib-core",
    "gxm-core",
    "kernel",
    "mxbox-core",
    "qemu",
    "xtask",
];
const SKIPPED: [&str; 2] = ["target", "tests"];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../..");
    let is_needed = |entry: &DirEntry| !SKIPPED.iter().any(|name| entry.file_name() == *name);
    let (mut list, mut hasher) = (String::new(), DefaultHasher::new());
    if env::var("PROFILE")? == "release" && root.join("kernel").exists() {
        for entry in TOPS.iter().flat_map(|top| {
            WalkDir::new(root.join(top)).sort_by_file_name().into_iter().filter_entry(is_needed)
        }) {
            let path = entry?.into_path();
            if path.is_file() {
                println!("cargo::rerun-if-changed={}", path.display());
                let name = path.strip_prefix(&root)?;
                (name, fs::read(&path)?).hash(&mut hasher);
                writeln!(list, "({name:?}, include_bytes!({path:?})),")?;
            }
        }
    }
    println!("cargo::rustc-env=SOURCES_KEY={:016x}", hasher.finish());
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("sources.rs"), format!("&[{list}]"))?)
}
