//! QEMU, its firmware and the C compiler: found where they are, or installed from the system's packages.

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, bail};

use crate::{cache, progress};

/// One thing to install, under the names that package managers know it by.
pub(crate) struct Package {
    purpose: &'static str,
    apt: &'static str,
    dnf: &'static str,
    pacman: &'static str,
    zypper: &'static str,
    brew: &'static str,
}

const QEMU: Package = Package {
    purpose: "QEMU",
    apt: "qemu-system-x86",
    dnf: "qemu-system-x86",
    pacman: "qemu-system-x86",
    zypper: "qemu-x86",
    brew: "qemu",
};
pub(crate) const OVMF: Package = Package {
    purpose: "the UEFI firmware",
    apt: "ovmf",
    dnf: "edk2-ovmf",
    pacman: "edk2-ovmf",
    zypper: "qemu-ovmf-x86_64",
    brew: "qemu",
};
const WINDOW: Package = Package {
    purpose: "QEMU's window",
    apt: "qemu-system-gui",
    dnf: "qemu-ui-gtk",
    pacman: "qemu-ui-gtk",
    zypper: "qemu-ui-gtk",
    brew: "qemu",
};

pub(crate) const C_COMPILER: Package = Package {
    purpose: "a C compiler",
    apt: "gcc",
    dnf: "gcc",
    pacman: "gcc",
    zypper: "gcc",
    brew: "llvm lld",
};
pub(crate) const CLANG: Package = Package {
    purpose: "clang, with lld and llvm-ar,",
    apt: "clang lld llvm",
    dnf: "clang lld llvm",
    pacman: "clang lld llvm",
    zypper: "clang lld llvm",
    brew: "llvm lld",
};

/// The program called `name`, installed with `package` if it is not on the path.
pub(crate) fn tool(name: &str, package: &Package) -> Result<PathBuf> {
    find_or_install(package, || which::which(name).ok())
}

/// The program called `name`, installed if it is missing. All systems know it as `package`.
pub fn program(name: &'static str, package: &'static str) -> Result<PathBuf> {
    let (apt, dnf, pacman, zypper, brew) = (package, package, package, package, package);
    tool(name, &Package { purpose: name, apt, dnf, pacman, zypper, brew })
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
    let set = |name: &str| env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(target_os = "macos") || set("DISPLAY") || set("WAYLAND_DISPLAY")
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
    let _lock = cache::lock(&cache::folder()?.join("packages"))?;
    if find().is_none() {
        install(package).with_context(|| {
            format!("{} is missing. To install it: {}", package.purpose, how_to_install(package))
        })?;
    }
    find().with_context(|| format!("{} was installed, but still cannot be found", package.purpose))
}

fn install(package: &Package) -> Result<()> {
    which::which("apt-get").context("only Debian's packages are installed automatically")?;
    if !progress::confirm(&format!(
        "{} is missing. Install {} with apt-get?",
        package.purpose, package.apt
    ))? {
        bail!("installing was declined");
    }
    let root = progress::output(Command::new("id").arg("-u")).is_ok_and(|user| user == "0");
    if !root {
        let check = if progress::is_interactive() { ["-v"].as_slice() } else { &["-n", "true"] };
        let allowed =
            Command::new("sudo").args(check).status().is_ok_and(|status| status.success());
        anyhow::ensure!(allowed, "installing needs root, and sudo is not available");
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
    let what = format!("{} ({})", package.purpose, package.apt);
    let mut install = apt(&["install", "--yes", "--no-install-recommends"]);
    install.args(package.apt.split(' '));
    progress::run("Installing", &what, install)
}

fn advice(package: &Package, has: impl Fn(&str) -> bool) -> String {
    let commands = [
        ("apt-get", "sudo apt-get update && sudo apt-get install", package.apt),
        ("dnf", "sudo dnf install", package.dnf),
        ("pacman", "sudo pacman -S", package.pacman),
        ("zypper", "sudo zypper install", package.zypper),
        ("brew", "brew install", package.brew),
    ];
    match commands.into_iter().find(|(tool, ..)| has(tool)) {
        Some((_, command, name)) => format!("{command} {name}"),
        None => format!("use your package manager (Debian calls it {})", package.apt),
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
