//! Links the kernel at a fixed address, which spares loaders the relocations and debuggers an offset.
//!
//! It also takes in the guideXOS runtime. Cargo cannot make one package's executable an input of
//! another, so `gx` builds that first and names it in a variable. A kernel that is built without
//! it, for lints or the ring-0 tests, refuses the programs that need it.

use std::{env, error::Error, fs, path::Path};

const RUNTIME: &str = "GX_GUIDEXOS_RUNTIME";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("CARGO_CFG_TARGET_OS")? == "none" {
        println!("cargo::rustc-link-arg-bins=--no-pie");
        println!("cargo::rustc-link-arg-bins=--image-base=0xffffffff80000000");
    }

    println!("cargo::rerun-if-env-changed={RUNTIME}");
    let mut runtime: Vec<u8> = Vec::new();
    if let Some(file) = env::var_os(RUNTIME) {
        println!("cargo::rerun-if-changed={}", file.display());
        runtime = fs::read(file)?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("guidexos.gxm"), runtime)?)
}
