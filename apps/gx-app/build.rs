//! Builds `libtest.rs` as the crate `test`, where every crate that depends on this one finds it.
//!
//! `cargo test` has rustc link a crate of that name, and the bare-metal target comes without one.
//! Supplying it here spares each user a `harness = false` for each target and each file in `tests`.

use std::{env, error::Error, process::Command};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=libtest.rs");
    if env::var("CARGO_CFG_TARGET_OS")? != "none" {
        return Ok(());
    }
    let (folder, flags) = (env::var("OUT_DIR")?, env::var("CARGO_ENCODED_RUSTFLAGS")?);
    let status = Command::new(env::var("RUSTC")?)
        .args(["libtest.rs", "--crate-name=test", "--crate-type=rlib", "--edition=2024"])
        .args(["--cap-lints=allow", "--target", &env::var("TARGET")?, "--out-dir", &folder])
        .args(flags.split('\x1F').filter(|flag| !flag.is_empty()))
        .status()?;
    if status.success() {
        println!("cargo::rustc-link-search=all={folder}");
    } else {
        // Programs do not need it, and tests will say that `test` is missing.
        println!("cargo::warning=tests cannot be built: the target has no prebuilt `core`");
    }
    Ok(())
}
