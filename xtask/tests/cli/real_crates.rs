//! What real crates bring with them: `async`, `defmt`, macros, allocators, and a need for `std`.

use crate::common::{Folder, explanation, root};

const SET_UP: &str = "#![no_std]\n#![cfg_attr(all(test, target_os = \"none\"), no_main)]
    #[cfg(test)] #[macro_use] extern crate gx_test;\n";

/// A package with `more` in its manifest, after its dev-dependency on gx-test with `keys`.
fn package(name: &str, keys: &str, more: &str, source: &str) -> Folder {
    let (folder, path) = (Folder::new(), root().join("apps/gx-test"));
    let key = if keys.contains("package") { "std" } else { "gx-test" };
    let manifest = format!(
        "[package]\nname = '{name}'\nedition = '2021'\n[workspace]\n\
         [dev-dependencies]\n{key} = {{ path = {path:?}{keys} }}\n{more}"
    );
    folder.write("Cargo.toml", manifest).write("src/lib.rs", source);
    folder
}

#[test]
#[ignore = "it takes long to build its crates"]
fn async_tests_run_and_defmt_is_readable() {
    let more = "critical-section = '1'\ndefmt = '1'\nembassy-futures = '0.1'\ntest-case = '3'
        embassy-time = { version = '0.5', features = ['tick-hz-32_768'] }";
    let folder = package("embedded", ", features = ['embassy-time']", more, "#![no_std]");
    folder.write("tests/embedded.rs", include_str!("../cases/embedded.rs"));
    let line = advice(&folder, "test .").lines().last().unwrap().to_owned();
    let manifest = String::from_utf8(folder.read("Cargo.toml")).unwrap();
    folder.write("Cargo.toml", manifest.replace("test-case = '3'", &line));
    let (_, report, _) = folder.fails("test .", "6 passed; 3 failed");
    assert!(
        explanation(&report, "embedded::deadlocks").contains("deadlock: the future is pending")
    );
    assert!(report.lines().any(|line| line.contains("three") && line.ends_with("FAILED")));
    for line in [
        "[ERROR embedded] true -2 0x00ab fffe é\n",
        "[ERROR embedded] [Off, Blink { hertz: 50, name: \"red\" }, Level(0.5, Some(-3))]\n",
        "[ERROR embedded] b\"a\\n\" [a, b] kept 1.500000\n",
        "\nlow 101, high 0xab and 0; (1, \"two\")\n",
        "(a message of defmt that is too long or damaged)\n",
        "assertion failed: `(left == right)`: in sums",
    ] {
        assert!(explanation(&report, "embedded::logs").contains(line), "{line}\n{report}");
    }
}

#[test]
#[ignore = "it takes long to build its crates"]
fn an_async_test_runs_on_the_host_too() {
    let test = "#[test] async fn waits() { assert_eq!(async { 1 }.await, 2) }";
    let folder = package("async_on_host", "", "", &format!("{SET_UP}{test}"));
    let (status, report, errors) = folder.cargo(".", "test --lib");
    assert!(status == 101 && report.contains("left: 1"), "{report}{errors}");
}

#[test]
#[ignore = "it takes long to build its crates"]
fn a_crates_own_definitions_replace_ours() {
    let source = "
        #[no_mangle] fn _embassy_time_now() -> u64 { 42 }
        #[test] fn clock() { assert_eq!(embassy_time::Instant::now().as_ticks(), 42) }

        use core::{alloc::*, sync::atomic::{AtomicUsize, Ordering::Relaxed}};
        /// It has no memory until a test gives it some.
        struct Budget(AtomicUsize);
        unsafe impl GlobalAlloc for Budget {
            unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
                assert!(self.0.fetch_sub(layout.size(), Relaxed) >= layout.size());
                gx_test::app::System.alloc(layout)
            }
            unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
        }
        #[global_allocator] static BUDGET: Budget = Budget(AtomicUsize::new(0));
        #[test] fn allocator() {
            BUDGET.0.store(100, Relaxed);
            assert_eq!((vec![1_u8; 30].len(), BUDGET.0.load(Relaxed)), (30, 70));
        }";
    let more = "embassy-time = { version = '0.5', features = ['tick-hz-32_768'] }";
    let folder = package("own_parts", "", more, &format!("{SET_UP}{source}"));
    folder.fails("test .", "give gx-test the feature `own-allocator`");
    assert!(folder.ok("test . --features gx-test/own-allocator").contains("2 passed"));
}

#[test]
#[ignore = "it takes long to build its crates"]
fn a_glob_import_of_the_prelude_keeps_our_test() {
    let source = SET_UP.replace("gx_test", "std")
        + "#[cfg(test)] mod tests { use std::prelude::v1::*; #[test] fn boxes() { assert_eq!(*Box::new(1), 1) } }";
    let folder = package("prelude_glob", ", package = 'gx-test'", "", &source);
    // A file without tests must list none.
    folder.write("tests/none.rs", "#![no_main]");
    assert!(folder.ok("test .").contains("1 passed; 0 failed"));
}

/// The whole explanation of a package that does not compile.
fn advice(folder: &Folder, line: &str) -> String {
    let (_, report, _) = folder.fails(line, "it does not compile\n");
    let (_, rest) = report.split_once("it does not compile\n").unwrap();
    rest.split("\n\n").next().unwrap().into()
}

#[test]
#[ignore = "it takes long to build its crates"]
fn a_need_for_std_gets_a_few_lines_that_say_what_to_change() {
    let more =
        "checker = { path = 'checker' }\nhosted = { path = 'hosted' }\nfine = { path = 'fine' }
        [features]\ndefault = ['std', 'fast']\nstd = []\nfast = []";
    let tests =
        "#[cfg(feature = \"std\")] extern crate std;\n#[test] fn uses() { checker::check() }";
    let folder = package("needs_std", "", more, &format!("{SET_UP}{tests}"));
    for (name, more, source) in [
        ("common", "[features]\nstd = []", "#![cfg_attr(not(feature = \"std\"), no_std)]"),
        (
            "checker",
            "common = { path = '../common', features = ['std'] }",
            "#![no_std] pub fn check() {}",
        ),
        ("fine", "common = { path = '../common' }", "#![no_std]"),
        ("hosted", "", ""),
    ] {
        let manifest =
            format!("[package]\nname = '{name}'\nedition = '2021'\n[dependencies]\n{more}");
        folder
            .write(&format!("{name}/Cargo.toml"), manifest)
            .write(&format!("{name}/src/lib.rs"), source);
    }
    assert_eq!(
        advice(&folder, "test ."),
        "These dev-dependencies need `std` or a host: `checker`, `hosted`.\n\
         Move them to this section of Cargo.toml, and put `#[cfg(not(target_os = \"none\"))]` on the tests that use them:\n    \
         [target.'cfg(not(target_os = \"none\"))'.dev-dependencies]\n\
         These features of the crate need `std`: `std`.\n\
         Test it with `--no-default-features --features fast`."
    );

    let manifest = String::from_utf8(folder.read("Cargo.toml")).unwrap();
    let section = "[target.'cfg(not(target_os = \"none\"))'.dev-dependencies]\nchecker =";
    folder.write("Cargo.toml", manifest.replace("checker =", section));
    let line = "test . --no-default-features";
    assert!(
        advice(&folder, line)
            .starts_with("The tests use what only a host has:\n    src/lib.rs:5: checker\nPut ")
    );

    for code in ["extern crate std;", "use std::vec::Vec;"] {
        folder.write("src/lib.rs", format!("{SET_UP}#[cfg(test)] {code}"));
        assert!(advice(&folder, line).contains("\n    std = { package = \"gx-test\", path = "));
    }

    folder
        .write("src/lib.rs", SET_UP)
        .write("tests/fast.rs", format!("#![cfg(feature = \"fast\")]\n{SET_UP}"));
    assert!(advice(&folder, line).starts_with("In tests/fast.rs, move `#![cfg(...)]` below"));
}
