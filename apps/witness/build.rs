//! Links one of the kernels at a fixed address in the lower half.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "none") {
        println!("cargo::rustc-link-arg-bin=fixed=--no-pie");
        println!("cargo::rustc-link-arg-bin=fixed=--image-base=0x40000000");
    }
}
