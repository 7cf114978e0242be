//! `dist`: an archive that needs only QEMU.

use std::{
    env::consts::{ARCH, OS},
    fs::{self, File},
    process::{Command, ExitCode},
};

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;
use gx_setup::{Parts, progress};

use crate::{checkout, terminal};

const DOCUMENTS: [&str; 5] =
    ["README.md", "CONTRIBUTING.md", "LICENSE-APACHE", "LICENSE-MIT", "docs"];
const COMPLETIONS: [(Shell, &str); 3] = [
    (Shell::Bash, "bash-completion/completions/gx"),
    (Shell::Fish, "fish/vendor_completions.d/gx.fish"),
    (Shell::Zsh, "zsh/site-functions/_gx"),
];

pub fn run() -> Result<ExitCode> {
    let sources = checkout::sources()?;
    let name = format!("gx-{}-{ARCH}-{OS}", env!("CARGO_PKG_VERSION"));
    let stage = gx_setup::Scratch::new()?;
    let prefix = stage.path().join(&name);
    let folder = |path: &str| fs::create_dir_all(prefix.join(path)).map(|()| prefix.join(path));

    let mut built = checkout::build(&["build", "--locked", "--release", "--package=xtask"])?;
    let tool = built.pop().and_then(|gx| gx.executable).context("cargo did not say where gx is")?;
    fs::copy(tool, folder("bin")?.join("gx"))?;

    let (parts, shipped) = (Parts::from_sources(sources.clone())?, folder(Parts::SHIPPED)?);
    parts.ship(&shipped)?;
    for firmware in ["bios", "uefi"] {
        let image = shipped.join(format!("gx-{firmware}.img"));
        parts.write_image(firmware, &parts.kernel(), &parts.ramdisk(), &image)?;
    }

    clap_mangen::generate_to(crate::Command::command(), folder("share/man/man1")?)?;
    for (shell, path) in COMPLETIONS {
        let (parent, file) = path.rsplit_once('/').unwrap_or_default();
        let mut file = File::create(folder(&format!("share/{parent}"))?.join(file))?;
        clap_complete::generate(shell, &mut crate::Command::command(), "gx", &mut file);
    }
    let mut copy = Command::new("cp");
    copy.current_dir(sources.root()).arg("-R").args(DOCUMENTS);
    progress::output(copy.arg(folder("share/doc/gx")?))?;

    let archive = sources.root().join("target/dist").join(format!("{name}.tar.gz"));
    fs::create_dir_all(sources.root().join("target/dist"))?;
    progress::output(Command::new("tar").current_dir(&stage).arg("-czf").arg(&archive).arg(name))?;
    terminal::print(format_args!("{}\n", archive.display()))?;
    Ok(ExitCode::SUCCESS)
}
