//! Debian's `rust-web` packages as a private toolchain, for machines where rustup cannot
//! download. Nothing is installed and no root is needed: all of it lives in the cache.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    process::Command,
    time::SystemTime,
};

use anyhow::{Context, Result};

use crate::{Scratch, TARGET, Toolchain, cache, progress, shell_word, toolchain::Need};

const PACKAGES: [&str; 5] =
    ["rustc-web", "cargo-web", "rust-web-clippy", "rust-web-src", "libstd-rust-web-dev"];

/// The file that holds the version that was unpacked.
const VERSION: &str = "version";

/// The unpacked toolchain, if it is complete, meets `need` and still fits the `base` that its linker comes from.
pub fn cached(base: &Toolchain, need: Need) -> Result<Option<Toolchain>> {
    let root = root()?;
    let version = fs::read_to_string(root.join(VERSION)).unwrap_or_default();
    let suits = need.check(&version).is_ok() && cache::is_fresh(&root, &key(base, &version));
    Ok(suits.then(|| at(&root, base)))
}

/// Downloads, unpacks and completes the toolchain, if the version that Debian has now meets `need`.
pub fn unpack(base: &Toolchain, need: Need) -> Result<Toolchain> {
    which::which("apt-get").context("this is not a Debian system")?;
    let root = root()?;
    fs::create_dir_all(cache::folder()?)?;
    let (toolchain, scratch) = (at(&root, base), Scratch::inside(&cache::folder()?)?);
    let version = offered_version(scratch.path())?;
    need.check(&version)?;
    cache::ensure(&root, &key(base, &version), || {
        let packages = download(scratch.path())?;
        if root.exists() {
            fs::remove_dir_all(&root)?;
        }
        fs::create_dir_all(&root)?;
        for package in packages {
            extract(&package, &root)?;
        }
        wrap_tools(&toolchain, base)?;
        build_core(&toolchain, &scratch.path().join("stub"))?;
        Ok(fs::write(root.join(VERSION), &version)?)
    })?;
    Ok(toolchain)
}

/// Has cargo build again what it built in `target_folder` before this toolchain was put together.
/// Cargo does not notice a new `core` by itself, and the old crates do not link with it.
pub fn forget_stale_builds(toolchain: &Toolchain, target_folder: &Path) -> Result<()> {
    if toolchain.sysroot.starts_with(root()?) {
        let made = toolchain.library(TARGET).join("lib").metadata()?.modified()?;
        remove_fingerprints(&target_folder.join(TARGET), made);
    }
    Ok(())
}

/// Removes each `PROFILE/.fingerprint/UNIT` that is older than `time`. If one stays, cargo will say
/// what it lacks.
fn remove_fingerprints(folder: &Path, time: SystemTime) {
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    for profile in entries(folder) {
        for unit in entries(&profile.path().join(".fingerprint")) {
            if unit.metadata().and_then(|unit| unit.modified()).is_ok_and(|built| built < time) {
                let _ = fs::remove_dir_all(unit.path());
            }
        }
    }
}

/// The number rises whenever the toolchain is to be put together in another way.
fn key(base: &Toolchain, version: &str) -> String {
    cache::key((3, &base.sysroot, version))
}

fn root() -> Result<PathBuf> {
    Ok(cache::folder()?.join("rust"))
}

fn at(root: &Path, base: &Toolchain) -> Toolchain {
    Toolchain { sysroot: root.join("usr"), host: base.host.clone() }
}

/// It has package lists of our own, because the system's may be stale and only root can update them.
fn apt(tool: &str, scratch: &Path) -> Command {
    let mut apt = Command::new(tool);
    apt.current_dir(scratch.join("debs")).env("LC_ALL", "C");
    apt.arg(format!("-oDir::State::lists={}", scratch.join("lists").display()));
    apt.arg(format!("-oDir::Cache={}", scratch.join("cache").display()));
    apt
}

/// Fetches the package lists, and says which Rust they have.
fn offered_version(scratch: &Path) -> Result<String> {
    for folder in ["debs", "lists/partial", "cache/archives/partial"] {
        fs::create_dir_all(scratch.join(folder))?;
    }
    let mut update = apt("apt-get", scratch);
    update.arg("update");
    if let Err(error) = progress::run("Fetching", "Debian's package lists", update) {
        progress::say("Warning", &error.to_string());
    }
    let policy = progress::output(apt("apt-cache", scratch).args(["policy", "rustc-web"]))?;
    let candidate = policy.lines().find_map(|line| line.trim().strip_prefix("Candidate: "));
    Ok(candidate.context("the system's package lists have no rustc-web")?.into())
}

fn download(scratch: &Path) -> Result<Vec<PathBuf>> {
    let apt = |tool: &str| apt(tool, scratch);
    // A simulated install names the shared libraries that this machine lacks.
    let plan = progress::output(
        apt("apt-get").args(["--simulate", "install", "--no-install-recommends"]).args(PACKAGES),
    )?;
    let depends = progress::output(apt("apt-cache").args(["depends", "libstd-rust-web-dev"]))?;
    let lacking = plan.lines().filter_map(|line| line.strip_prefix("Inst ")?.split(' ').next());
    let std = depends.split_whitespace().filter(|word| word.starts_with("libstd-rust-web-"));
    let mut download = apt("apt-get");
    download.arg("download").args(lacking.chain(std).chain(PACKAGES).collect::<BTreeSet<&str>>());
    progress::run("Downloading", "Debian's Rust (rust-web)", download)?;

    fs::read_dir(scratch.join("debs"))?.map(|entry| Ok(entry?.path())).collect()
}

fn extract(package: &Path, root: &Path) -> Result<()> {
    let file = package.file_name().unwrap_or_default().to_string_lossy();
    let name = file.split('_').next().unwrap_or_default();
    let script = match name {
        // Only the library's sources: the compiler's are ten times their size.
        "rust-web-src" => {
            r#"dpkg-deb --fsys-tarfile "$0" | tar -x -C "$1" --wildcards './usr/src/rustc-*/library' ./usr/lib/rustlib/src"#
        }
        _ => r#"dpkg-deb -x "$0" "$1""#,
    };
    let mut shell = Command::new("sh");
    shell.args(["-c", script]).args([package, root]);
    progress::run("Unpacking", name, shell)
}

/// Debian ships no `rust-lld` or `objcopy`. The wrappers are scripts rather than links, because the
/// tools cannot find their own LLVM. The bootloader only checks that `llvm-objdump` exists.
fn wrap_tools(toolchain: &Toolchain, base: &Toolchain) -> Result<()> {
    let quote = |path: PathBuf| shell_word(&path.to_string_lossy());
    fs::create_dir_all(toolchain.tool(""))?;
    for name in ["rust-lld", "rust-objcopy", "llvm-objcopy", "llvm-objdump"] {
        let original = base.tool(if name == "rust-lld" { name } else { "rust-objcopy" });
        anyhow::ensure!(
            original.exists(),
            "{} is missing: install Rust with rustup",
            original.display()
        );
        let libraries = quote(base.sysroot.join("lib"));
        let wrapper = toolchain.tool(name);
        if wrapper.is_symlink() {
            fs::remove_file(&wrapper)?;
        }
        fs::write(
            &wrapper,
            format!("#!/bin/sh\nLD_LIBRARY_PATH={libraries} exec {} \"$@\"\n", quote(original)),
        )?;
        #[cfg(unix)]
        fs::set_permissions(wrapper, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    }
    Ok(())
}

/// Stands in for `rustup target add`: builds `core` and `alloc` once and puts them in the sysroot.
fn build_core(toolchain: &Toolchain, stub: &Path) -> Result<()> {
    fs::create_dir_all(stub.join("src"))?;
    fs::write(stub.join("src/lib.rs"), "#![no_std]")?;
    fs::write(stub.join("Cargo.toml"), "[package]\nname = 'stub'\nedition = '2024'\n[workspace]")?;
    let mut cargo = toolchain.cargo();
    // As in rustup's: LTO needs the first, and backtraces the second.
    let own = ["-Cembed-bitcode=yes", "-Cdebuginfo=1"];
    let flags = [toolchain.remap_flags([]), own.map(String::from).into()].concat();
    cargo.current_dir(stub).env("RUSTC_BOOTSTRAP", "1");
    cargo.env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1F"));
    cargo.args(["build", "--release", "--target", TARGET, "--target-dir", "target"]);
    cargo.args(["-Zbuild-std=core,alloc", "-Zbuild-std-features=compiler-builtins-mem"]);
    progress::run("Building", &format!("core and alloc for {TARGET}"), cargo)?;

    let installed = toolchain.library(TARGET).join("lib");
    fs::create_dir_all(&installed)?;
    for entry in walkdir::WalkDir::new(stub.join("target").join(TARGET)) {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy();
        let wanted = ["libcore-", "liballoc-", "libcompiler_builtins-"]
            .iter()
            .any(|start| name.starts_with(start));
        if wanted && (name.ends_with(".rlib") || name.ends_with(".rmeta")) {
            fs::copy(entry.path(), installed.join(entry.file_name()))?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn only_builds_from_before_the_toolchain_are_forgotten() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let paths = ["debug/.fingerprint/old", "debug/.fingerprint/new", "debug/deps/old"]
            .map(|name| folder.path().join(name));
        for path in &paths {
            fs::create_dir_all(path)?;
            if path.ends_with("old") {
                fs::File::open(path)?.set_modified(SystemTime::UNIX_EPOCH)?;
            }
        }
        remove_fingerprints(folder.path(), SystemTime::UNIX_EPOCH + Duration::from_secs(1));
        assert_eq!(paths.map(|path| path.exists()), [false, true, true]);
        Ok(())
    }
}
