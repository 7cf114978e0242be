//! The build script of `gx-app` fits its `test` crate to the compiler.

use std::{fs, os::unix::fs::PermissionsExt, path::Path, process::Command};

use crate::common::{Folder, ran, root};
use gx_setup::{TARGET, Toolchain};

/// Runs the script with a compiler that does `change` to its arguments whenever it builds a test.
/// Returns what the script printed, and the source of the crate that it made.
fn build_with(change: &str) -> (String, String) {
    let (folder, package) = (Folder::new(), root().join("apps/gx-app"));
    let cargo = Toolchain::bare_metal().unwrap().cargo();
    let command = |program: &Path| {
        let mut command = Command::new(program);
        command.envs(cargo.get_envs().filter_map(|(name, value)| Some((name, value?))));
        command.current_dir(&package).env("CARGO_MANIFEST_DIR", &package);
        command
    };
    let mut rustc = command("rustc".as_ref());
    let built = ran(rustc.args(["build.rs", "--edition=2024", "-o"]).arg(folder.path("build")));
    assert_eq!(built.0, 0, "{}", built.2);

    let wrapper = format!("#!/bin/sh\ncase \"$*\" in *' --test '*) {change};; esac\nrustc \"$@\"");
    fs::set_permissions(folder.write("cc", wrapper).path("cc"), PermissionsExt::from_mode(0o755))
        .unwrap();
    let mut script = command(&folder.path("build"));
    script.env("RUSTC", folder.path("cc")).env("OUT_DIR", folder.path("")).env("TARGET", TARGET);
    script.envs([("CARGO_CFG_TARGET_OS", "none"), ("CARGO_ENCODED_RUSTFLAGS", "")]);
    let (status, printed, errors) = ran(script.env("RUSTC_BOOTSTRAP", "1"));
    assert_eq!(status, 0, "{errors}");
    (printed, String::from_utf8(folder.read("libtest.rs")).unwrap())
}

#[test]
#[ignore = "it takes long to build its crates"]
fn a_private_name_that_changes_is_followed_and_any_other_change_is_reported() {
    const REPORT: &str = "rustc-cfg=unsupported_rustc";
    let (printed, usual) = build_with(":");
    assert!(!printed.contains(REPORT), "{printed}");
    // This flag has the generated `main` call a function of another name.
    let (printed, renamed) = build_with("set -- \"$@\" -Cpanic=abort -Zpanic-abort-tests");
    assert!(!printed.contains(REPORT) && renamed != usual, "{printed}");
    assert!(build_with("exit 1").0.contains(REPORT));
}
