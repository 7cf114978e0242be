//! The manual's examples are run as written.
//!
//! Each page runs in a folder of its own, top to bottom. A block marked `file:NAME` is saved there,
//! with this checkout in place of `/path/to/gx`.
//! In a `console` block, `$` lines go to the shell and `gx:/>` lines to a machine that has the
//! folder's files. What follows each must be its output, where `...` stands for anything.

use std::{path::Path, process::Command};

use crate::common::{Folder, root};
use qemu::Machine;

fn matches(expected: &str, actual: &str) -> bool {
    let mut parts = expected.split("...").collect::<Vec<_>>().into_iter();
    let Some(mut rest) = actual.strip_prefix(parts.next().unwrap()) else { return false };
    let Some(last) = parts.next_back() else { return rest.is_empty() };
    parts.all(|part| rest.split_once(part).map(|(_, after)| rest = after).is_some())
        && rest.ends_with(last)
}

fn shell(folder: &Folder, line: &str) -> String {
    // The manual's cargo has the bare-metal target.
    let cargo = gx_setup::Toolchain::bare_metal().unwrap().cargo();
    let mut shell = Command::new("sh");
    shell.envs(cargo.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let (_, path) = cargo.get_envs().find(|(name, _)| *name == "PATH").unwrap();
    let tools = Path::new(env!("CARGO_BIN_EXE_gx")).parent().unwrap();
    let path = format!("{}:{}", tools.display(), path.unwrap().display());
    shell
        .args(["-c", &format!("exec 2>&1; {line}")])
        .current_dir(folder.path(""))
        .env("PATH", path)
        .env("TZ", "UTC")
        .env("CARGO_TARGET_DIR", crate::common::shared_target())
        .env_remove("CARGO")
        .env_remove("CARGO_PKG_NAME");
    String::from_utf8(shell.output().unwrap().stdout).unwrap()
}

fn check(page: &str) {
    let text = std::fs::read_to_string(root().join(page)).unwrap();
    // Built now, so that no transcript gets the lines about building.
    gx_setup::Parts::get().unwrap();
    gx_setup::Driver::get().unwrap();
    let folder = Folder::new();
    let (sources, mut commands) = (root().display().to_string(), 0);
    for block in text.split("\n```").skip(1).step_by(2) {
        let (info, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = info.split_once("file:") {
            folder.write(name, format!("{body}\n").replace("/path/to/gx", &sources));
        } else if info == "console" {
            let mut machine = None;
            let is_command = |line: &&str| line.starts_with("$ ") || line.starts_with("gx:/");
            let lines: Vec<_> = body.lines().collect();
            for exchange in lines.chunk_by(|_, next| !is_command(next)) {
                let actual = match exchange[0].strip_prefix("$ ") {
                    Some(line) => shell(&folder, &line.replace("/path/to/gx", &sources)),
                    None => {
                        let machine = machine.get_or_insert_with(|| {
                            Machine::builder().add_as(folder.path(""), "").boot().unwrap()
                        });
                        machine.run(exchange[0].split_once("> ").unwrap().1).unwrap().text
                    }
                };
                let actual: Vec<_> = actual.lines().map(str::trim_end).collect();
                let (expected, actual) = (exchange[1..].join("\n"), actual.join("\n"));
                assert!(
                    matches(expected.trim_matches('\n'), actual.trim_matches('\n')),
                    "{page}: {}\n-- expected\n{expected}\n-- actual\n{actual}",
                    exchange[0]
                );
                commands += 1;
            }
        }
    }
    assert!(commands > 0, "{page} has no example");
}

macro_rules! pages {
    ($($(#[$attribute:meta])? $name:ident: $page:literal,)+) => {
        $(#[test] $(#[$attribute])? fn $name() { check($page) })+

        #[test]
        fn every_page_with_a_transcript_is_checked() {
            for entry in std::fs::read_dir(root().join("docs")).unwrap() {
                let path = entry.unwrap().path();
                let has_transcript = std::fs::read_to_string(&path).is_ok_and(|text| text.contains("```console"));
                assert!(!has_transcript || [$($page),+].iter().any(|page| path.ends_with(page)), "{path:?}");
            }
        }
    };
}

pages! {
    #[ignore = "it takes long to build its crates"]
    first_test: "docs/first-test.md",
    #[ignore = "it takes long to build its crates"]
    programs: "docs/programs.md",
    c: "docs/c.md",
    crate_tests: "docs/crate-tests.md",
    failures: "docs/failures.md",
    memory: "docs/memory.md",
    #[ignore = "it takes long to build its crates"]
    kernels: "docs/kernels.md",
    #[ignore = "it takes long to build its crates"]
    firmware: "docs/firmware.md",
    drivers: "docs/drivers.md",
    testing: "docs/testing.md",
    console: "docs/console.md",
    scripts: "docs/scripts.md",
    mxsxllbox: "docs/mxsxllbox.md",
    formats: "docs/formats.md",
}

#[test]
fn the_matcher_can_fail() {
    assert!(matches("a...c", "abbc") && matches("a", "a"));
    assert!(!matches("a...c", "abd") && !matches("a", "ab") && !matches("a...x...c", "abc"));
}
