//! What users wrote against the release still compiles and works. See `released/README.md`.

#[rustfmt::skip]
#[allow(deprecated, clippy::all, reason = "the samples are frozen")]
#[path = "../released"]
mod samples {
    pub mod driver;
    mod gxlib;
    mod gxm;
    mod mxbox;
}

use std::{fs, panic};

use crate::common::{Folder, root, shared_target};
use samples::driver;
use walkdir::WalkDir;

/// A copy of the samples, whose package depends on this checkout.
fn copy() -> Folder {
    let folder = Folder::new();
    let samples = root().join("xtask/tests/released");
    for entry in WalkDir::new(&samples) {
        let path = entry.unwrap().into_path();
        if path.is_file() {
            let name = path.strip_prefix(&samples).unwrap().to_str().unwrap();
            folder.write(name, fs::read(&path).unwrap());
        }
    }
    let manifest = fs::read_to_string(samples.join("visitor/Cargo.toml.in")).unwrap();
    folder.write("visitor/Cargo.toml", manifest.replace("/path/to/gx", root().to_str().unwrap()));
    folder.write(".cargo/config.toml", format!("build.target-dir = {:?}", shared_target()));
    folder
}

#[test]
fn a_machine_is_driven_from_rust() {
    driver::drive(&copy().path("")).unwrap();
}

#[test]
fn a_machine_crosses_catch_unwind() {
    let mut machine = qemu::Machine::builder().boot().unwrap();
    let borrowed = &machine;
    assert!(panic::catch_unwind(|| size_of_val(borrowed)).is_ok());
    let ran = panic::catch_unwind(move || machine.run("echo up"));
    assert_eq!(ran.unwrap().unwrap().stdout, "up\n");
}

#[test]
fn the_released_binary_runs() {
    driver::run_steps(&copy().path(""), "binary.gxt", false).unwrap();
}

/// One test, since both builds write the same executable.
#[test]
#[ignore = "it takes long to build its crates"]
fn the_rust_program_builds_runs_and_passes_its_tests() {
    let folder = copy();
    driver::run_steps(&folder.path(""), "rust.gxt", false).unwrap();
    assert_eq!(
        driver::run_program_tests(&folder.path("")).unwrap(),
        ["visitor::a_missing_file_is_an_error", "visitor::files_keep_their_bytes"]
    );
}

#[test]
fn the_c_program_builds_and_runs() {
    driver::run_steps(&copy().path(""), "c.gxt", false).unwrap();
}

/// The desktop's look may change, so the first run stores the picture that the second compares.
#[test]
fn the_other_steps_work() {
    let folder = copy();
    driver::run_steps(&folder.path(""), "machine.gxt", true).unwrap();
    folder.ok("test steps/machine.gxt");
}
