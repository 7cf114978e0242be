//! A crate's own tests, by `gx test` and by `cargo test`.

use std::{collections::BTreeSet, os::unix::fs::PermissionsExt};

use crate::common::{Folder, explanation, ran, verdict};

const FAILURES: [(&str, &str); 16] = [
    ("out_of_memory", "it ran out of memory"),
    ("undefined", "undefined behaviour, which is no panic"),
    ("error", "it returned an error\nError: \"no luck\""),
    ("overflow", "attempt to add with overflow"),
    ("exit_0", "status 0 before the test had returned"),
    ("exit_as_passed", "before the test had returned"),
    ("exit_as_panicked", "status 101 before the test had returned"),
    ("fault", "page fault writing 0x8"),
    ("stack_overflow", "stack overflow"),
    ("calm", "it had to panic, but returned"),
    ("matches_only_its_place", "the message is another"),
    ("matches_only_its_output", "the message is another"),
    ("panics_while_panicking", "status 101 before the test had returned"),
    ("catches", "cannot unwind"),
    ("spawns", "no threads"),
    ("hangs", "timeout: gave up waiting for the test to end within 500ms"),
];
const PASSES: [&str; 7] =
    ["returns", "ok", "any_panic", "expected_panic", "no_memory", "large_frame", "generated"];

fn check_endings(report: &str, prefix: &str) {
    for (name, cause) in FAILURES {
        assert!(
            explanation(report, &format!("{prefix}{name}")).contains(cause),
            "{name}\n{report}"
        );
    }
    for name in PASSES {
        assert_eq!(verdict(report, &format!("{prefix}passes::{name}")), "ok", "{report}");
    }
    assert_eq!(verdict(report, &format!("{prefix}ignored")), "ignored (slow)");
}

#[test]
#[ignore = "it takes long to build its crates"]
fn only_a_test_that_ran_to_its_end_passes() {
    let folder = Folder::new();
    folder.ok("new --lib ends");
    folder.write("ends/tests/endings.rs", include_str!("../cases/endings.rs"));
    let (_, report, _) = folder.fails("test ends", "9 passed; 16 failed; 2 ignored");
    check_endings(&report, "endings::");
    assert!(verdict(&report, "endings::host_only").contains("not run here: its #[cfg]"));
    folder.fails("test ends --filter ::ignored", "no test has run");
    folder.fails("test ends --filter ::ignored --include-ignored", "it was asked for");

    let (status, report, errors) = folder.cargo("ends", "test --test endings");
    assert!(status == 101 && report.contains("7 passed; 16 failed; 1 ignored"), "{report}{errors}");
    check_endings(&report, "");
}

#[test]
#[ignore = "it takes long to build its crates"]
fn the_runner_speaks_the_command_line_of_libtest() {
    let folder = Folder::new();
    folder.ok("new speaks");
    let tests = "#[test] fn talks() { println!(\"a word\"); }
        #[test] #[should_panic] fn talks_more() { panic!() }
        #[test] #[ignore] fn later() {}
        #[::core::prelude::v1::test] fn built_in() {}";
    folder.append("speaks/src/main.rs", tests);
    let test = |arguments: &str| {
        let (status, stdout, _) = folder.cargo("speaks", &format!("test -- {arguments}"));
        (status, stdout)
    };
    // What nextest asks.
    let ignored = "built_in: test\nlater: test\n";
    let others = "talks: test\ntalks_more: test\nthe_greeting_has_the_name: test\n";
    assert_eq!(test("--list --format terse"), (0, format!("{ignored}{others}")));
    assert_eq!(test("--list --format terse --ignored"), (0, ignored.into()));
    for (arguments, status, wanted, unwanted) in [
        ("--exact talks --nocapture", 0, "a word", "talks_more"),
        ("--exact built_in --nocapture --ignored", 101, "not run here", "talks"),
        (
            "talks greeting --test-threads=1",
            0,
            "3 passed; 0 failed; 0 ignored; 0 measured; 2 f",
            "a word",
        ),
        ("--skip talks --include-ignored --fresh", 0, "2 passed; 0 failed; 1 ignored", "talks"),
        ("talks --exact --show-output", 0, "---- talks stdout ----\na word", "more"),
        ("talks --exclude-should-panic", 0, "1 passed; 0 failed; 0 ignored", "more"),
        ("talks -q", 0, "running 2 tests\n..\ntest result: ok. 2 passed", "talks"),
        ("talks --format junit", 0, r#"<testcase name="talks" classname="crate""#, "running"),
        ("built_in later --strict", 101, "0 passed; 1 failed; 1 ignored", "talks"),
        (
            "later --ignored -Z unstable-options --format=json",
            0,
            r#""later", "event": "ok""#,
            "talks",
        ),
    ] {
        let (actual, report) = test(arguments);
        let is_right = actual == status && report.contains(wanted) && !report.contains(unwanted);
        assert!(is_right, "{arguments}: {actual}\n{report}");
    }
    let (status, stdout, _) = folder.cargo("speaks", "run -- --timeout");
    assert_eq!((status, stdout.as_str()), (0, "Hello, --timeout!\n"));
}

#[test]
#[ignore = "it takes long to build its crates"]
fn no_test_vanishes() {
    let folder = Folder::new();
    folder.ok("new vanish");
    std::fs::remove_file(folder.path("vanish/greets.gxt")).unwrap();
    folder.write("vanish/src/main.rs", include_str!("../cases/vanish/main.rs"));
    folder.write("vanish/tests/outside.rs", include_str!("../cases/vanish/outside.rs"));
    let manifest = String::from_utf8(folder.read("vanish/Cargo.toml")).unwrap();
    let without_gx_test = manifest.lines().filter(|line| !line.starts_with("gx-test"));
    for manifest in [manifest.clone(), without_gx_test.collect::<Vec<_>>().join("\n")] {
        folder.write("vanish/Cargo.toml", manifest);
        let (_, report, _) = folder.fails("test vanish", "1 passed; 4 failed; 1 ignored");
        assert_eq!(verdict(&report, "vanish::fine"), "ok");
        assert!(verdict(&report, "vanish::plain").contains("not run here"));
    }
    let (_, report, errors) = folder.cargo("vanish", "test --no-fail-fast");
    assert!(!report.is_empty(), "{errors}");
    assert!(verdict(&report, "plain").contains("not run here"));
    for name in ["overflows", "breaks_a_debug_assertion", "tests::under_cfg_test", "integration"] {
        assert_eq!(verdict(&report, name), "FAILED");
    }
}

#[test]
#[ignore = "it takes long to build its crates"]
fn tests_that_a_macro_makes_are_run_or_named() {
    let folder = Folder::new();
    folder.ok("new --lib made");
    let maker = "#![no_std]\n#[macro_export] macro_rules! case {
        ($name:ident, $holds:expr) => { #[::core::prelude::v1::test] fn $name() { assert!($holds) } }
    }";
    let manifest = String::from_utf8(folder.read("made/Cargo.toml")).unwrap();
    let calls =
        "#[cfg(test)] maker::case!(holds, true);\n#[cfg(test)] maker::case!(breaks, false);";
    let with_maker = "[dev-dependencies]\nmaker.path = 'maker'";
    folder
        .write("made/Cargo.toml", manifest.replace("[dev-dependencies]", with_maker))
        .write("made/maker/Cargo.toml", "[package]\nname = 'maker'\nedition = '2024'")
        .write("made/maker/src/lib.rs", maker)
        .append("made/src/lib.rs", calls);
    let (_, report, _) = folder.fails("test made", "3 passed; 1 failed; 0 ignored");
    assert_eq!(verdict(&report, "made::breaks"), "FAILED");
    let (_, report, errors) = folder.cargo("made", "test --lib");
    assert_eq!(report.matches("only `gx test` runs").count(), 2, "{report}{errors}");
}

#[test]
#[ignore = "it takes long to build its crates"]
fn the_tests_of_a_kernel_are_named_and_fail_a_strict_run() {
    let folder = Folder::new();
    folder.ok("new --kernel unseen");
    let report = folder.write("a.gxt", "$ pwd").ok("test .");
    assert!(verdict(&report, "unseen::memory").contains("kernel of its own"), "{report}");
    folder.fails("test . --strict", "1 passed; 1 failed");
    folder.ok("test . --strict --filter a.gxt");
    let (status, output, errors) = folder.cargo("unseen", "test memory");
    assert!(status == 0 && errors.contains("tests/memory.rs"), "{output}{errors}");
}

/// It has tests for the host too, and `tests!` in a library that cannot be built as a test.
#[test]
#[ignore = "it takes long to build its crates"]
fn a_package_without_gx_test_runs_what_it_can_and_names_the_rest() {
    let folder = Folder::new();
    let manifest = format!(
        "[package]\nname = 'older'\nedition = '2024'\n[dependencies]\ngx-app.path = {:?}\n\
        [dev-dependencies]\nhosted.path = 'hosted'\n[workspace]",
        crate::common::root().join("apps/gx-app")
    );
    let twins = "gx_app::tests! { fn twin() {} fn twin() { debug_assert!(false) } }";
    folder
        .write("Cargo.toml", manifest)
        .write("hosted/Cargo.toml", "[package]\nname = 'hosted'\nedition = '2024'")
        .write("hosted/src/lib.rs", "/// ```\n/// ```\npub use std::env;")
        .write("src/lib.rs", format!("#![no_std]\npub fn main() {{}}\n{twins}"))
        .write("src/main.rs", "#![no_std]\n#![no_main]\ngx_app::entry!(older::main);")
        .write("src/bin/two.rs", "#![no_std]\n#![no_main]\ngx_app::entry!(older::main);")
        .write("tests/host.rs", "#[test] fn boots() {}");
    let (_, report, _) = folder.fails("test .", "1 passed; 1 failed; 2 ignored");
    assert!(verdict(&report, "host::boots").contains("not run here"));
    assert!(verdict(&report, "hosted/src/lib.rs - 1 in doc comments").contains("not run here"));
}

#[test]
#[ignore = "it takes long to build its crates"]
fn tests_share_a_machine_but_cannot_tell() {
    let folder = Folder::new();
    folder.ok("new --lib leaky");
    folder.write("leaky/tests/leaks.rs", include_str!("../cases/leaks.rs"));
    let (status, report, errors) =
        folder.cargo("leaky", "test --test leaks -- --test-threads=1 --show-output");
    assert!(status == 0 && report.contains("14 passed"), "{report}{errors}");
    let free: BTreeSet<_> = report.lines().filter(|line| line.starts_with("free: ")).collect();
    assert_eq!(free.len(), 1, "{report}");

    let qemu = gx_setup::packages::qemu().unwrap();
    folder.write("counter", format!("#!/bin/sh\necho >>boots\nexec {qemu:?} \"$@\"\n"));
    std::fs::set_permissions(folder.path("counter"), PermissionsExt::from_mode(0o755)).unwrap();
    let boots = |more: &[&str]| {
        let mut gx = folder.write("boots", "").command(&[&["test", "leaky", "-j1"], more].concat());
        assert_eq!(ran(gx.env("GX_QEMU", folder.path("counter"))).0, 0);
        folder.read("boots").len()
    };
    // Three executables are listed. Then there is a boot for each, and one after each of four tests that leave it dirty.
    assert_eq!((boots(&[]), boots(&["--fresh"])), (3 + 3 + 4, 3 + 16));
}

#[test]
#[ignore = "it takes long to build its crates"]
fn tests_that_use_std_find_it_under_that_name() {
    let folder = Folder::new();
    let manifest = format!(
        "[package]\nname = 'usual'\nedition = '2021'\n[workspace]\n\
        [target.'cfg(target_os = \"none\")'.dev-dependencies]\n\
        std = {{ package = 'gx-test', path = {:?} }}",
        crate::common::root().join("apps/gx-test")
    );
    let source = "#![cfg_attr(not(test), no_std)]
        #![cfg_attr(all(test, target_os = \"none\"), no_main)]
        #[test] fn maps() {
            let map = std::collections::BTreeMap::from([(1.to_string(), Box::new(vec![2]))]);
            assert_eq!(format!(\"{:?}\", dbg!(map)), r#\"{\"1\": [2]}\"#);
        }";
    folder.write("Cargo.toml", manifest).write("src/lib.rs", source);
    assert_eq!(verdict(&folder.ok("test ."), "usual::maps"), "ok");
}

#[test]
#[ignore = "it takes long to build its crates"]
fn a_crate_is_tested_from_inside_it_and_flags_reach_its_machines() {
    let folder = Folder::new();
    folder.ok("new --lib inside");
    let test = "#[test] fn has_edu() { gx_test::app::device::pci::find(0x1234, 0x11E8).unwrap(); }";
    folder.append("inside/src/lib.rs", test);
    for (flag, expected) in [("--device=edu", "ok"), ("--hardware", "FAILED")] {
        let (_, report, errors) =
            ran(folder.command(&["test", flag]).current_dir(folder.path("inside")));
        assert_eq!(verdict(&report, "inside::has_edu"), expected, "{report}{errors}");
    }
}

#[test]
#[ignore = "it takes long to build its crates"]
fn a_test_that_a_macro_has_made_runs_though_warnings_are_off() {
    let folder = Folder::new();
    folder.ok("new --lib silent");
    let module = "#[allow(deprecated)] #[cfg(test)] mod made {
        macro_rules! case { ($name:ident) => { #[::core::prelude::v1::test] fn $name() { panic!(\"it ran\") } } }
        case!(fails);
    }";
    folder.append("silent/src/lib.rs", module).fails("test silent", "it ran");
}
