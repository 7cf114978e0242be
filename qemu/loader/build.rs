//! Links the executables to run where QEMU puts them.

use std::env;

const SCRIPTS: [(&str, &str); 3] =
    [("gx-loader", "pvh.ld"), ("gx-nothing", "pvh.ld"), ("gx-rom", "rom.ld")];

fn main() {
    for (executable, script) in SCRIPTS {
        println!("cargo::rerun-if-changed={script}");
        if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "none") {
            let folder = env!("CARGO_MANIFEST_DIR");
            println!("cargo::rustc-link-arg-bin={executable}=--no-pie");
            println!("cargo::rustc-link-arg-bin={executable}=--script={folder}/{script}");
        }
    }
}
