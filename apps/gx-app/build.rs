//! Builds `libtest.rs` as the crate `test`, where every crate that depends on this one finds it.
//!
//! `cargo test` has rustc link a crate of that name, and the bare-metal target comes without one.
//! Supplying it here spares each user a `harness = false` for each target and each file in `tests`.
//!
//! rustc also generates a `main` that uses private names from that crate, and they change between
//! releases. So none is written down: this script compiles an empty test, and defines the names
//! that the compiler reports as missing.

use std::{
    env,
    error::Error,
    fs,
    path::{Path, PathBuf},
    process::{Command, Output},
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=libtest.rs");
    println!("cargo::rustc-check-cfg=cfg(unsupported_rustc)");
    if env::var("CARGO_CFG_TARGET_OS")? != "none" {
        return Ok(());
    }
    println!("cargo::rustc-link-search=native={}/src/defaults", env::var("CARGO_MANIFEST_DIR")?);
    let folder: PathBuf = env::var("OUT_DIR")?.into();
    if !build_test_crate(&folder, "")?.status.success() {
        // Programs do not need it, and tests will say that `test` is missing.
        println!("cargo::warning=tests cannot be built: the target has no prebuilt `core`");
        return Ok(());
    }
    println!("cargo::rustc-link-search=all={}", folder.display());

    let errors: Vec<u8> = check_empty_test(&folder)?.stderr;
    build_test_crate(&folder, &define_missing_names(&String::from_utf8_lossy(&errors)))?;
    if !check_empty_test(&folder)?.status.success() {
        println!("cargo::rustc-cfg=unsupported_rustc");
    }
    Ok(())
}

/// A definition for each "cannot find ... `NAME` in crate `test`". Types and functions have
/// separate namespaces, so a name can be both.
fn define_missing_names(errors: &str) -> String {
    let mut names: Vec<&str> = errors
        .lines()
        .filter_map(|line| line.split_once("` in crate `test`")?.0.rsplit('`').next())
        .collect();
    names.sort_unstable();
    names.dedup();
    // The descriptions have to stay in the executable; see `built_in_test`.
    let define = |name: &&str| {
        format!(
            "pub type {name} = ();\npub fn {name}(all: &[&TestDescAndFn]) {{ core::hint::black_box(all); }}\n"
        )
    };
    names.iter().map(define).collect()
}

fn build_test_crate(folder: &Path, more_source: &str) -> Result<Output> {
    let source: String = fs::read_to_string("libtest.rs")? + more_source;
    // Backtraces and coverage then name the original.
    let remap = format!("--remap-path-prefix={}={}", folder.display(), env!("CARGO_MANIFEST_DIR"));
    compile(
        folder,
        "libtest.rs",
        &source,
        &["--crate-name=test", "--crate-type=rlib", "-O", &remap],
    )
}

fn check_empty_test(folder: &Path) -> Result<Output> {
    let source: &str = "#![no_std] #![no_main]
        #[panic_handler] fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }";
    compile(folder, "empty.rs", source, &["--test", "--emit=metadata"])
}

/// Compiles `source` as the file `name` in `folder`, with the user's compiler and flags.
fn compile(folder: &Path, name: &str, source: &str, arguments: &[&str]) -> Result<Output> {
    let file: PathBuf = folder.join(name);
    fs::write(&file, source)?;
    let flags: String = env::var("CARGO_ENCODED_RUSTFLAGS")?;
    let mut rustc = Command::new(env::var("RUSTC")?);
    rustc.arg(file).args(["--edition=2024", "--cap-lints=allow", "--target", &env::var("TARGET")?]);
    rustc.arg("--out-dir").arg(folder).arg("-L").arg(folder).args(arguments);
    Ok(rustc.args(flags.split('\x1F').filter(|flag| !flag.is_empty())).output()?)
}
