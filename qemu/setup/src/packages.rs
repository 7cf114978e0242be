//! QEMU, its firmware and the C compiler: found where they are, or installed from the system's packages.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, bail, ensure};

use crate::{cache, progress};

/// Each package manager, and how it installs.
const MANAGERS: [(&str, &str); 5] = [
    ("apt-get", "sudo apt-get update && sudo apt-get install"),
    ("dnf", "sudo dnf install"),
    ("pacman", "sudo pacman -S"),
    ("zypper", "sudo zypper install"),
    ("brew", "brew install"),
];

/// What something is for, and the name that each of the [`MANAGERS`] knows it by.
pub(crate) struct Package(pub &'static str, pub [&'static str; 5]);

const QEMU: Package =
    Package("QEMU", ["qemu-system-x86", "qemu-system-x86", "qemu-system-x86", "qemu-x86", "qemu"]);
pub(crate) const OVMF: Package =
    Package("the UEFI firmware", ["ovmf", "edk2-ovmf", "edk2-ovmf", "qemu-ovmf-x86_64", "qemu"]);
const WINDOW: Package = Package("QEMU's window", ["qemu-system-gui", GTK, GTK, GTK, "qemu"]);
pub(crate) const C_COMPILER: Package =
    Package("a C compiler", ["gcc", "gcc", "gcc", "gcc", "llvm lld"]);
pub(crate) const CXX_COMPILER: Package =
    Package("a C++ compiler", ["g++", "gcc-c++ libstdc++-static", "gcc", "gcc-c++", "llvm lld"]);
pub(crate) const CLANG: Package =
    Package("clang, with lld and llvm-ar,", [LLVM, LLVM, LLVM, LLVM, "llvm lld"]);
const GTK: &str = "qemu-ui-gtk";
const LLVM: &str = "clang lld llvm";

/// The program called `name`, installed with `package` if it is not on the path.
pub(crate) fn tool(name: &str, package: &Package) -> Result<PathBuf> {
    find_or_install(package, || which::which(name).ok())
}

/// The program called `name`, installed if it is missing. All systems know it as `package`.
pub fn program(name: &'static str, package: &'static str) -> Result<PathBuf> {
    tool(name, &Package(name, [package; 5]))
}

/// The command that installs `package` on this system.
pub(crate) fn how_to_install(package: &Package) -> String {
    advice(package, |tool| which::which(tool).is_ok())
}

/// The QEMU to run: `$GX_QEMU`, or the one on the path, installed if there is none.
pub fn qemu() -> Result<PathBuf> {
    if let Some(chosen) = cache::setting("GX_QEMU") {
        return which::which(&chosen)
            .with_context(|| format!("GX_QEMU names {}", chosen.display()));
    }
    find_or_install(&QEMU, || which::which("qemu-system-x86_64").ok())
}

/// Whether a window can be opened here.
pub fn has_display() -> bool {
    cfg!(target_os = "macos")
        || cache::setting("DISPLAY").or(cache::setting("WAYLAND_DISPLAY")).is_some()
}

/// A value of `-display` that opens a window, which scales if it can. It is installed if need be.
pub fn window_backend(qemu: &Path) -> Result<&'static str> {
    find_or_install(&WINDOW, || {
        let listed = progress::output(Command::new(qemu).args(["-display", "help"])).ok()?;
        let is_listed =
            |option: &&str| listed.lines().any(|name| option.split(',').next() == Some(name));
        // GTK's either scales or opens at the screen's size, and the others do both.
        ["cocoa", "sdl", "gtk,zoom-to-fit=on"].into_iter().find(is_listed)
    })
}

pub(crate) fn find_or_install<T>(package: &Package, find: impl Fn() -> Option<T>) -> Result<T> {
    if let Some(found) = find() {
        return Ok(found);
    }
    let Package(purpose, _) = package;
    let _lock = cache::lock(&cache::folder()?.join("packages"))?;
    if find().is_none()
        && let Err(error) = install(package)
    {
        // The command ends the message, so that it can be copied.
        bail!("{purpose} is missing: {error:#}\nTo install it: {}", how_to_install(package));
    }
    find().with_context(|| format!("{purpose} was installed, but still cannot be found"))
}

fn install(Package(purpose, [name, ..]): &Package) -> Result<()> {
    which::which("apt-get").context("only Debian's packages are installed automatically")?;
    let question = format!("{purpose} is missing. Install {name} with apt-get?");
    ensure!(progress::confirm(&question)?, "installing was declined");
    let root = progress::output(Command::new("id").arg("-u")).is_ok_and(|user| user == "0");
    if !root {
        let check = if progress::is_interactive() { ["-v"].as_slice() } else { &["-n", "true"] };
        let allowed =
            Command::new("sudo").args(check).status().is_ok_and(|status| status.success());
        ensure!(allowed, "installing needs root, and sudo is not available");
    }
    let apt = |arguments: &[&str]| {
        let mut command = Command::new(if root { "env" } else { "sudo" });
        command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get"]).args(arguments);
        command
    };
    // One unreachable repository fails the update, yet the package may come from another.
    if let Err(error) = progress::run("Updating", "the package lists", apt(&["update"])) {
        progress::say("Warning", &error.to_string());
    }
    let what = format!("{purpose} ({name})");
    let mut install = apt(&["install", "--yes", "--no-install-recommends"]);
    install.args(name.split(' '));
    progress::run("Installing", &what, install)
}

fn advice(Package(_, names): &Package, has: impl Fn(&str) -> bool) -> String {
    match MANAGERS.iter().zip(names).find(|((manager, _), _)| has(manager)) {
        Some(((_, command), name)) => format!("{command} {name}"),
        None => format!("use your package manager (Debian calls it {})", names[0]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn advice_fits_the_system() {
        assert_eq!(advice(&OVMF, |tool| tool == "dnf"), "sudo dnf install edk2-ovmf");
        assert!(advice(&QEMU, |_| true).ends_with("sudo apt-get install qemu-system-x86"));
        assert!(advice(&QEMU, |_| false).contains("calls it qemu-system-x86"));
    }
}
