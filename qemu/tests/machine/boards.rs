//! The kernel on boards other than the one that gx asks for.

use std::{
    io::{BufRead, BufReader, Write},
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use crate::common::*;
use gx_setup::Parts;
use qemu::{Error, Firmware, Machine, Result};
use serde_json::json;

const SLEEPER: &str = "#include <gx.h>\nint main(void) { gx_sleep(300000000); return 7; }";

#[test]
#[ignore = "it takes long, with many runs"]
fn it_sleeps_draws_and_saves_on_either_board_without_any_one_device() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (source, disk) = (folder.path().join("sleeper.c"), folder.path().join("disk"));
    std::fs::write(&source, SLEEPER)?;
    for board in ["pc", "q35"] {
        for absent in ["", ",pit=off", ",hpet=off", ",pit=off,hpet=off", ",i8042=off,vmport=off"] {
            let machine = format!("{board}{absent}");
            let builder = Machine::builder().program(&source).disk(&disk).frozen(false);
            let mut booted = builder.qemu_arguments(["-machine", &machine]).boot()?;
            let start = Instant::now();
            run(&mut booted, "run sleeper.gxm", 7);
            assert!(start.elapsed() >= Duration::from_millis(300), "{machine}");
            run(&mut booted, "run Programs/hello.gxm", 0);
            booted.locate("OK")?;
            run(&mut booted, &format!("echo {machine} >> boards"), 0);
            expect(&mut booted, "cat boards", 0, "pc\n");
            booted.power_off()?;
        }
    }
    Ok(())
}

/// Plain QEMU, with the image that `dist` ships for `firmware`.
fn plain_qemu(firmware: Firmware, folder: &std::path::Path, board: &str) -> Command {
    let (parts, image) = (Parts::get().unwrap(), folder.join("boot.img"));
    parts.write_image(firmware.name(), &parts.kernel(), &parts.ramdisk(), &image).unwrap();
    let path = gx_setup::packages::qemu().unwrap();
    let mut qemu = Command::new(&path);
    qemu.args(["-machine", board, "-m", "256", "-nic", "none", "-display", "none", "-no-reboot"]);
    qemu.args(["-drive", "format=raw,file=boot.img"]).current_dir(folder);
    if firmware == Firmware::Uefi {
        for flash in gx_setup::ovmf(&path).unwrap() {
            let (format, file) = (flash.format, flash.file.display());
            qemu.args(["-drive", &format!("if=pflash,readonly=on,format={format},file={file}")]);
        }
    }
    qemu.stdin(Stdio::piped()).stdout(Stdio::piped());
    qemu
}

/// A folder with a `disk` that holds a `note`.
fn with_disk() -> Result<tempfile::TempDir> {
    let folder = tempfile::tempdir()?;
    let mut machine = Machine::builder().disk(folder.path().join("disk")).boot()?;
    run(&mut machine, "echo kept on the disk > note", 0);
    machine.power_off().map(|()| folder)
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn the_shipped_images_run_under_plain_qemu_and_find_the_disk_in_any_slot() -> Result<()> {
    let folder = with_disk()?;
    for (firmware, board) in [(Firmware::Bios, "pc"), (Firmware::Uefi, "q35")] {
        let mut qemu = plain_qemu(firmware, folder.path(), board);
        qemu.args(["-serial", "stdio", "-drive", "if=virtio,format=raw,file=disk"]);
        let mut qemu = qemu.spawn()?;
        let mut lines = BufReader::new(qemu.stdout.take().unwrap())
            .split(b'\n')
            .map(|line| String::from_utf8_lossy(&line.unwrap()).into_owned());
        assert!(lines.any(|line| line.contains("Type `help`")), "{firmware}");
        qemu.stdin.as_mut().unwrap().write_all(b"cat note\nshutdown\n")?;
        let shown: String = lines.collect();
        assert!(qemu.wait()?.success() && shown.contains("kept on the disk"), "{shown}");
    }
    Ok(())
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn it_can_be_worked_without_serial_ports() -> Result<()> {
    let folder = with_disk()?;
    let mut qemu = plain_qemu(Firmware::Bios, folder.path(), "q35");
    qemu.args(["-serial", "none", "-monitor", "stdio", "-drive", "if=virtio,format=raw,file=disk"]);
    let (mut qemu, start) = (qemu.stdout(Stdio::null()).spawn()?, Instant::now());
    // Nothing says when it is up, so the command is typed until it has worked.
    while qemu.try_wait()?.is_none() && start.elapsed() < LONG_TIMEOUT {
        for key in "ret r m spc n o t e ret e x i t ret".split(' ') {
            let _ = writeln!(qemu.stdin.as_mut().unwrap(), "sendkey {key} 10");
            std::thread::sleep(Duration::from_millis(30));
        }
    }
    let has_ended = qemu.try_wait()?.is_some_and(|status| status.success());
    qemu.kill()?;
    qemu.wait()?;
    assert!(has_ended);
    Ok(())
}

/// On a busy host each read takes whole time slices.
#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn a_bios_boot_reads_its_disk_in_large_pieces() -> Result<()> {
    let mut machine = Machine::builder().firmware(Firmware::Bios).timeout(LONG_TIMEOUT).boot()?;
    let drives = machine.qmp("query-blockstats", json!({}))?;
    let reads = drives[0]["stats"]["rd_operations"].as_u64().unwrap();
    assert!((1..600).contains(&reads), "{reads} reads");
    Ok(())
}

fn survives_a_reboot_but_not_a_crash_in_one(arguments: [&str; 2]) -> Result<()> {
    let builder = Machine::builder().firmware(Firmware::Bios).timeout(LONG_TIMEOUT);
    let mut machine = builder.qemu_arguments(arguments).boot()?;
    machine.reboot()?;
    expect(&mut machine, "echo back", 0, "back");

    // The boot sector becomes `cli; lidt [an empty table]; int3`.
    let drives = machine.qmp("query-block", json!({}))?;
    let image = drives[0]["inserted"]["image"]["backing-image"]["filename"].as_str().unwrap();
    let code = [0xFA, 0x2E, 0x0F, 0x01, 0x1E, 0x08, 0x7C, 0xCC, 0, 0, 0, 0, 0, 0];
    std::fs::File::options().write(true).open(image)?.write_all(&code)?;
    assert!(matches!(machine.reboot(), Err(Error::TripleFault)));
    Ok(())
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn a_crash_during_a_reboot_is_a_crash() -> Result<()> {
    survives_a_reboot_but_not_a_crash_in_one(["-machine", "pc"])
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn a_crash_during_a_reboot_is_a_crash_on_q35() -> Result<()> {
    survives_a_reboot_but_not_a_crash_in_one(["-machine", "q35"])
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn a_crash_during_a_reboot_is_a_crash_under_the_users_bios() -> Result<()> {
    survives_a_reboot_but_not_a_crash_in_one(["-bios", "bios-256k.bin"])
}

/// How often it would do so depends on how the host schedules QEMU's threads.
#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn the_bios_does_not_reset_the_machine_again_after_a_reboot() -> Result<()> {
    let log = tempfile::NamedTempFile::new()?;
    let file = format!("file,id=bios,path={}", log.path().display());
    let mut machine = Machine::builder()
        .firmware(Firmware::Bios)
        .timeout(LONG_TIMEOUT)
        .qemu_arguments(["-chardev", &file, "-device", "isa-debugcon,iobase=0x402,chardev=bios"])
        .boot()?;
    machine.reboot()?;
    let log = std::fs::read_to_string(log)?;
    assert_eq!(log.matches("Booting from Hard Disk").count(), 2, "{log}");
    assert!(!log.contains("Attempting a hard reboot"), "{log}");
    Ok(())
}
