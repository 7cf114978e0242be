//! `gx test` and `gx exec` on workspaces, with cargo's options and settings.

use crate::common::{Folder, explanation, ran, root, verdict};

const LIBRARY: &str =
    "#![no_std]\n#![cfg_attr(test, no_main)]\n#[cfg(test)] #[macro_use] extern crate gx_test;\n";
const PROGRAM: &str = "#![no_std]\n#![no_main]\ngx_app::entry!(main);\n";

/// A workspace of packages, each with its name, the rest of its manifest and its source.
fn workspace(packages: &[(&str, &str, String)]) -> Folder {
    let folder = Folder::new();
    let mut manifest = "[workspace]\nresolver = '3'\nmembers = ['crates/*']\n".to_owned();
    for name in ["gx-app", "gx-test"] {
        manifest += &format!("dependencies.{name}.path = {:?}\n", root().join("apps").join(name));
    }
    folder.write("Cargo.toml", manifest);
    for (name, rest, source) in packages {
        let (file, gx) = match source.contains("fn main") {
            true if source.contains("gx_app") => ("main", "dependencies.gx-app.workspace = true"),
            true => ("main", ""),
            false => ("lib", "dev-dependencies.gx-test.workspace = true"),
        };
        let manifest = format!("{gx}\n{rest}\n[package]\nname = '{name}'\nedition = '2024'\n");
        folder.write(&format!("crates/{name}/Cargo.toml"), manifest);
        folder.write(&format!("crates/{name}/src/{file}.rs"), source);
    }
    folder
}

#[test]
#[ignore = "it takes long to build its crates"]
fn packages_features_profiles_and_timeouts() {
    let tests = "#[test] fn loud() { assert!(cfg!(feature = \"loud\")) }
        #[test] fn checked() { assert!(cfg!(debug_assertions)) }";
    let main = "fn main() { gx_app::println!(\"{}\", (cfg!(feature = \"shout\") as u8) * 2 + cfg!(debug_assertions) as u8) }";
    let folder = workspace(&[
        ("codec", "features.loud = []", format!("{LIBRARY}{tests}")),
        ("sleeper", "", format!("{LIBRARY}#[test] fn spins() {{ loop {{}} }}")),
        ("blink", "features.shout = []", format!("{PROGRAM}{main}")),
        ("flasher", "", "fn main() { std::env::args(); }\n#[test] fn flashes() {}".into()),
    ]);
    folder.write("crates/blink/shouts.gxt", "program .\n$ run blink.gxm\nexpect 3");
    folder.write("waits.gxt", "window Never");

    let (_, report, _) =
        folder.fails("test . --timeout 3 --features loud,blink/shout", "3 passed; 2 failed");
    assert!(explanation(&report, "sleeper::spins").contains("within 3s"));
    assert!(explanation(&report, "./waits.gxt").contains("timeout"));
    assert!(verdict(&report, "flasher::flashes").contains("not run here"));
    folder.fails("test . -p codec", "1 passed; 1 failed; 0 ignored");
    let (_, report, _) =
        folder.fails("test crates/codec --all-features --profile release", "1 failed");
    assert!(explanation(&report, "codec::checked").contains("--all-features --profile release"));
    folder.fails("test . -p absent", "no package called `absent`");
    folder.fails("test . -p codec --features shout", "no package has the feature `shout`");

    assert_eq!(folder.ok("exec ."), "0\n");
    assert_eq!(folder.ok("exec . -p blink --features shout --profile dev"), "3\n");
    folder.fails("exec crates/codec", "only a library");
    folder.fails("exec . --bin absent", "--bin: blink, flasher");
    assert!(!folder.path("target/release").exists(), "CARGO_TARGET_DIR is not honoured");
}

#[test]
#[ignore = "it takes long to build its crates"]
fn a_package_that_does_not_build_is_one_failed_test() {
    let folder = workspace(&[
        ("broken", "", format!("{PROGRAM}fn main() {{ missing_name() }}")),
        ("sound", "", format!("{LIBRARY}#[test] fn holds() {{}}")),
    ]);
    folder.write("crates/broken/uses.gxt", "program .\n$ pwd");
    let (_, report, errors) = folder.fails("test . --junit r.xml", "1 passed; 2 failed");
    let junit = String::from_utf8(folder.read("r.xml")).unwrap();
    assert_eq!(format!("{report}{errors}").matches("cannot find function").count(), 1, "{report}");
    assert!(explanation(&report, "./crates/broken/uses.gxt").contains("see the test broken"));
    assert!(
        junit.matches(r#"type="build""#).count() == 2
            && junit.contains(r#"errors="0" failures="2""#)
            && junit.contains("missing_name"),
        "{junit}"
    );
    folder.fails("test . --filter holds", "1 passed; 1 failed");
    folder.fails("test . --list", "missing_name");
    let (_, _, errors) = folder.fails("exec crates/broken", "missing_name");
    assert_eq!(errors.matches("does not compile").count(), 1, "{errors}");

    folder.write("crates/sound/Cargo.toml", "[package\ngx-test");
    folder.write("other.gxt", "$ pwd").fails("test crates/sound other.gxt", "1 passed; 1 failed");
}

#[test]
#[ignore = "it takes long to build its crates"]
fn flags_for_the_host_are_dropped_with_a_word_and_ours_are_kept() {
    let main = "#[allow(unexpected_cfgs)] fn main() { gx_app::println!(\"{}\", cfg!(flagged)) }";
    let folder = workspace(&[("flagged", "", format!("{PROGRAM}{main}"))]);
    let host = "'-C', 'link-arg=-fuse-ld=mold', '-Ctarget-cpu=native'";
    let flag = "'--cfg', 'flagged'";
    for (config, variable, dropped) in [
        (
            format!("[build]\nrustflags = [{host}, {flag}]"),
            "",
            "-C link-arg=-fuse-ld=mold -Ctarget",
        ),
        (
            format!("[target.'cfg(target_arch = \"x86_64\")']\nrustflags = [{flag}, {host}]"),
            "",
            "mold",
        ),
        (
            "target.x86_64-unknown-none.rustflags = '--cfg flagged'".into(),
            "-lz",
            "`-lz` from RUSTFLAGS",
        ),
        (
            format!("\u{FEFF}[build]\r\nrustflags = [{flag}, '-lz']\r\n"),
            "",
            ".cargo/config.toml; flags for the machine",
        ),
        ("include = ['more.toml', { path = 'no.toml', optional = true }]".into(), "", "more.toml;"),
    ] {
        folder.write(".cargo/more.toml", format!("[build]\nrustflags = [{flag}, '-lz']"));
        let mut gx = folder.write(".cargo/config.toml", config).command(&["exec", "."]);
        let (status, stdout, stderr) = ran(gx.env("RUSTFLAGS", variable));
        assert!(status == 0 && stdout == "true\n" && stderr.contains(dropped), "{stdout}{stderr}");
    }
}
