//! Links the executables to run where QEMU puts them.

use std::env;

const SCRIPTS: [(&str, &str); 4] = [
    ("gx-loader", "pvh.ld"),
    ("gx-nothing", "pvh.ld"),
    ("gx-rom", "rom.ld"),
    ("gx-launcher", "efi.ld"),
];

fn main() {
    for (executable, script) in SCRIPTS {
        println!("cargo::rerun-if-changed={script}");
        if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "none") {
            let folder = env!("CARGO_MANIFEST_DIR");
            if script != "efi.ld" {
                println!("cargo::rustc-link-arg-bin={executable}=--no-pie");
            }
            println!("cargo::rustc-link-arg-bin={executable}=--script={folder}/{script}");
        }
    }
}
