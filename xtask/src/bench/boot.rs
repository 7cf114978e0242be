//! What one test costs, beside what QEMU costs.

use std::{fs, path::Path, process::Command};

use anyhow::{Result, ensure};
use gx_link::Exit;
use gx_setup::{Parts, Program, packages};

use super::{Score, figure, gx, heading, medians, succeed};

pub const TRIVIAL: &str = "$ echo hi\nexpect hi\n";

/// The devices that a test's machine has, and the do-nothing guest's lacks.
const EQUIPMENT: &str = "-cpu max -device VGA,romfile= -serial null -serial null
    -chardev null,id=qmp -mon chardev=qmp,mode=control
    -device virtio-serial-pci,max_ports=2,disable-legacy=on,vectors=0,ioeventfd=off
    -chardev null,id=bulk -device virtserialport,nr=1,chardev=bulk";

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

    let mut equipped = Command::new(&qemu);
    equipped.args(nothing.get_args()).args(EQUIPMENT.split_whitespace());
    equipped.arg("-initrd").arg(parts.kernel());
    let powers_off = |qemu: &mut Command| {
        let status = qemu.status()?.code();
        ensure!(status == Some(Exit::PowerOff.qemu_status()), "the do-nothing guest failed");
        Ok(())
    };

    fs::write(
        folder.join("large"),
        (0..20_000_000_u32).map(|index| (index % 251) as u8).collect::<Vec<u8>>(),
    )?;
    succeed(gx()?.current_dir(folder).args(["lib", "create", "large.gxl", "large"]))?;
    fs::write(folder.join("trivial.gxt"), TRIVIAL)?;
    fs::write(folder.join("ramdisk.gxt"), format!("ramdisk large.gxl\n{TRIVIAL}"))?;
    fs::write(folder.join("add.gxt"), format!("add large\n{TRIVIAL}"))?;

    let program =
        "#include <gx.h>\nint main(void) { for (int n = 0; n < 600; n++) gx_sleep(1000000000); }";
    fs::write(folder.join("sleep.c"), program)?;
    fs::write(folder.join("sleep.gxm"), Program::build(&folder.join("sleep.c"))?.remove(0).bytes)?;
    fs::write(folder.join("sleep.gxt"), "virtual-time\nadd sleep.gxm\n$ run sleep.gxm\n")?;

    let mut edits = 0;
    let mut c_hello = || {
        // A new text each time, so that nothing but the library is cached.
        edits += 1;
        let source = format!("#include <stdio.h>\nint main(void) {{ printf(\"%d\", {edits}); }}");
        fs::write(folder.join("hello.c"), source)?;
        succeed(gx()?.current_dir(folder).args(["exec", "hello.c"]))
    };

    let [baseline, with_devices, listing, trivial, ramdisk, added, sleep, hello] = medians(
        31,
        [
            &mut || powers_off(&mut nothing),
            &mut || powers_off(&mut equipped),
            &mut || succeed(gx()?.current_dir(folder).args(["test", "--list", "trivial.gxt"])),
            &mut || test(folder, "trivial.gxt"),
            &mut || test(folder, "ramdisk.gxt"),
            &mut || test(folder, "add.gxt"),
            &mut || test(folder, "sleep.gxt"),
            &mut c_hello,
        ],
    )?;
    heading("Boot")?;
    figure("a do-nothing guest, start to exit", baseline)?;
    figure("the same with a test's devices", with_devices)?;
    figure("`gx test --list`, which boots nothing", listing)?;
    score.ratio("`gx test` of a trivial test, to the first", trivial, baseline, 3.2)?;
    score.ratio("with a 20 MB ramdisk, to the trivial test", ramdisk, trivial, 1.7)?;
    score.ratio("with a 20 MB file added, to the trivial test", added, trivial, 2.0)?;
    score.ratio("a C hello, built and run, to the trivial test", hello, trivial, 3.0)?;
    score.ratio("ten minutes of sleep in virtual time, to the same", sleep, trivial, 3.0)
}
