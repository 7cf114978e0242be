//! Someone else's kernel, from start to verdict.

use std::{
    fs::{self, File},
    io::Write,
    path::Path,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use gx_link::{EXIT_PORT, Exit};
use gx_setup::{BuildOptions, Parts, Program, packages};

use super::{Score, boot, figure, gx, heading, medians, succeed};

pub fn run(folder: &Path, score: &mut Score) -> Result<()> {
    succeed(gx()?.current_dir(folder).args(["new", "--kernel", "tiny"]))?;
    let options = BuildOptions { unpacked: true, ..BuildOptions::default() };
    let elf = Program::build_with(&folder.join("tiny"), &options)?
        .remove(0)
        .elf
        .context("it has no ELF file")?;
    fs::write(folder.join("small"), &elf)?;
    // To a loader, debug information is bytes that no segment holds.
    File::create(folder.join("large"))?.write_all(&[&elf, &vec![0x5A; 50_000_000][..]].concat())?;
    fs::write(folder.join("trivial.gxt"), boot::TRIVIAL)?;

    fs::write(folder.join("none"), "")?;
    let mut image_tool = Command::new(Parts::get()?.image_tool("bios")?);
    succeed(image_tool.current_dir(folder).args(["small", "none", "image", "--stock"]))?;
    let mut by_bios = Command::new(packages::qemu()?);
    by_bios.args([
        "-nic", "none", "-display", "none", "-accel", "tcg", "-m", "256", "-serial", "null",
    ]);
    by_bios.args([
        "-device",
        &format!("isa-debug-exit,iobase={EXIT_PORT}"),
        "-drive",
        "format=raw,file=image",
    ]);
    by_bios.current_dir(folder);

    let boot =
        |file: &str| succeed(gx()?.current_dir(folder).args(["boot", file]).stdin(Stdio::null()));
    let [trivial, small, large] = medians(
        21,
        [&mut || boot::test(folder, "trivial.gxt"), &mut || boot("small"), &mut || boot("large")],
    )?;
    let [again, bios] = medians(
        5,
        [&mut || boot("small"), &mut || {
            ensure!(
                by_bios.status()?.code() == Some(Exit::PowerOff.qemu_status()),
                "the image failed"
            );
            Ok(())
        }],
    )?;
    heading("Another kernel")?;
    figure("`gx test` of one trivial test", trivial)?;
    score.ratio("`gx boot` of a trivial kernel, to that", small, trivial, 2.0)?;
    score.ratio("with 50 MB of debug information, to without", large, small, 1.8)?;
    figure("the `bootloader` crate's BIOS image, in plain QEMU", bios)?;
    score.ratio("`gx boot`, to that", again, bios, 0.066)
}
