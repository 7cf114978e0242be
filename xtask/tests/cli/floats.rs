//! Floating point in Rust programs, whose routines `gx-app` supplies.

#[path = "../cases/floats.rs"]
mod on_host;

#[test]
#[ignore = "it takes long to build its crates"]
fn floats_give_the_hosts_results_optimised_or_not() {
    let mut expected = String::new();
    on_host::results(|line| expected += &format!("{line}\n"));
    let main = "#![no_std]\n#![no_main]\nextern crate alloc;\nmod floats;\ngx_app::entry!(main);
        fn main() { floats::results(|line| gx_app::println!(\"{line}\")) }";
    let folder = crate::common::Folder::new();
    folder.ok("new floating");
    folder
        .write("floating/src/main.rs", main)
        .write("floating/src/floats.rs", include_str!("../cases/floats.rs"));
    for profile in ["dev", "release"] {
        let actual = folder.ok(&format!("exec floating --profile {profile}"));
        assert_eq!(actual.lines().zip(expected.lines()).find(|(one, other)| one != other), None);
        assert_eq!(actual.len(), expected.len());
    }
}
