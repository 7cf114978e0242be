//! What one test costs, beside what QEMU costs.

use std::{fs, path::Path, process::Command};

use anyhow::{Result, ensure};
use gx_link::Exit;
use gx_setup::{Parts, packages};

use super::{Score, figure, gx, heading, medians, succeed};

pub const TRIVIAL: &str = "$ echo hi\nexpect hi\n";

/// Runs a `.gxt` file as a user would, in a process of its own.
pub fn test(folder: &Path, name: &str) -> Result<()> {
    succeed(gx()?.current_dir(folder).args(["test", name]))
}

pub fn run(folder: &Path, score: &mut Score) -> Result<()> {
    let (qemu, parts) = (packages::qemu()?, Parts::get()?);
    let mut nothing = Command::new(&qemu);
    nothing.args(["-nodefaults", "-nic", "none", "-display", "none", "-accel", "tcg", "-m", "256"]);
    nothing.args(["-device", &format!("isa-debug-exit,iobase={}", gx_link::EXIT_PORT)]);
    nothing.args(["-machine", "pc,acpi=off"]);
    nothing.arg("-bios").arg(parts.rom()).arg("-kernel").arg(parts.nothing());

    fs::write(
        folder.join("large"),
        (0..20_000_000_u32).map(|index| (index % 251) as u8).collect::<Vec<u8>>(),
    )?;
    succeed(gx()?.current_dir(folder).args(["lib", "create", "large.gxl", "large"]))?;
    fs::write(folder.join("trivial.gxt"), TRIVIAL)?;
    fs::write(folder.join("ramdisk.gxt"), format!("ramdisk large.gxl\n{TRIVIAL}"))?;
    fs::write(folder.join("add.gxt"), format!("add large\n{TRIVIAL}"))?;

    let [baseline, trivial, ramdisk, added] = medians(
        31,
        [
            &mut || {
                ensure!(
                    nothing.status()?.code() == Some(Exit::PowerOff.qemu_status()),
                    "the do-nothing guest failed"
                );
                Ok(())
            },
            &mut || test(folder, "trivial.gxt"),
            &mut || test(folder, "ramdisk.gxt"),
            &mut || test(folder, "add.gxt"),
        ],
    )?;
    heading("Boot")?;
    figure("a do-nothing guest, start to exit", baseline)?;
    score.ratio("`gx test` of one trivial test", trivial, baseline, 3.0)?;
    score.ratio("with a 20 MB ramdisk, to the trivial test", ramdisk, trivial, 1.5)?;
    score.ratio("with a 20 MB file added, to the trivial test", added, trivial, 1.5)
}
