//! QEMU's command line.

use std::{
    ffi::OsString,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::Path,
    process::Command,
};

use anyhow::Result;
use gx_link::{BOOT_DISK_SLOT, BULK_SLOT, DISK_SLOT, EXIT_PORT, KERNEL_FILE};
use gx_setup::{Parts, packages};

use crate::{Builder, Console, Firmware, devices, media::Media};

/// The descriptors on which QEMU finds its ends of the socket pairs. Pairs have no address, so
/// nothing else can connect to them.
pub const LINK_FD: i32 = 3;
pub const QMP_FD: i32 = 4;
pub const CONSOLE_FD: i32 = 5;
pub const UART_FD: i32 = 6;
pub const BULK_FD: i32 = 7;

/// The command for `machine`. Whatever else it needs is made in `folder`.
pub fn command(machine: &Builder, parts: &Parts, media: &Media, folder: &Path) -> Result<Command> {
    let (qemu, kernel) = (packages::qemu()?, &media.kernel);
    let mut command = Command::new(&qemu);
    board(&mut command, machine, media.memory);
    sockets(&mut command, machine.console);
    let display = if machine.window { packages::window_backend(&qemu)? } else { "none" };
    command.args(["-display", display]);

    let [width, height] = machine.screen;
    let card = format!("VGA,xres={width},yres={height}");
    if machine.firmware == Firmware::Direct {
        // The loader sets the mode itself, so the card needs no BIOS of its own.
        command.args(["-device", &format!("{card},romfile=")]);
        command.args(["-append", &format!("{width}x{height}")]);
        direct_boot(&mut command, parts, kernel, &media.ramdisk)?;
    } else {
        let image = folder.join("boot.img");
        parts.write_image(machine.firmware.name(), kernel, &media.ramdisk, &image)?;
        command.args(["-device", &card]);
        command.arg("-drive").arg(option("id=boot,if=none,format=raw,file=", &image));
        // It comes first, whatever other disks the user adds.
        let device = format!("virtio-blk-pci,drive=boot,bootindex=0,addr={BOOT_DISK_SLOT:#x}");
        command.args(["-device", &device]);
    }
    if machine.firmware == Firmware::Uefi {
        let ovmf = packages::ovmf(&qemu)?;
        command.arg("-drive").arg(option("format=raw,if=pflash,readonly=on,file=", &ovmf));
    }

    if let Some(file) = &machine.disk {
        disk(&mut command, &std::path::absolute(file)?);
    }
    if machine.uart {
        command.args(["-chardev", &format!("socket,id=uart,fd={UART_FD}")]);
        command.args(["-device", "isa-serial,iobase=0x3e8,irq=5,chardev=uart"]);
    }
    devices::add(&mut command, &machine.devices, folder)?;
    command.args(&machine.extra);
    Ok(command)
}

fn board(command: &mut Command, machine: &Builder, memory: u32) {
    let vmport = if machine.absolute_pointer { "on" } else { "off" };
    command.args(["-name", "gx", "-nodefaults", "-no-user-config", "-nic", "none"]);
    command.args(["-machine", &format!("pc,vmport={vmport}"), "-accel", "tcg", "-cpu", "max"]);
    command.args(["-m", &memory.to_string()]);
    if machine.virtual_time {
        command.args(["-icount", "shift=0,sleep=off", "-rtc", "base=localtime,clock=vm"]);
    } else {
        command.args(["-rtc", "base=localtime"]);
    }
    command.args(["-device", &format!("isa-debug-exit,iobase={EXIT_PORT},iosize=1")]);
    // A triple fault must end QEMU, not start the kernel again.
    command.arg("-no-reboot");
}

fn sockets(command: &mut Command, console: Console) {
    let socket = |name: &str, fd: i32| format!("socket,id={name},fd={fd}");
    let console = match console {
        Console::Captured => socket("console", CONSOLE_FD),
        Console::Terminal => "stdio,id=console,signal=off".into(),
    };
    command.args(["-chardev", &console, "-serial", "chardev:console"]);
    command.args(["-chardev", &socket("link", LINK_FD), "-serial", "chardev:link"]);
    let controller = format!("virtio-serial-pci,addr={BULK_SLOT:#x},max_ports=2,disable-legacy=on");
    command.args(["-device", &format!("{controller},vectors=0,ioeventfd=off")]);
    command.args([
        "-chardev",
        &socket("bulk", BULK_FD),
        "-device",
        "virtserialport,nr=1,chardev=bulk",
    ]);
    command.args(["-chardev", &socket("qmp", QMP_FD), "-mon", "chardev=qmp,mode=control"]);
}

fn direct_boot(command: &mut Command, parts: &Parts, kernel: &Path, ramdisk: &Path) -> Result<()> {
    // Nothing reads ACPI's tables, and QEMU takes a twelfth of its start to build them.
    command.args(["-machine", "acpi=off"]);
    command.arg("-bios").arg(parts.rom()).arg("-kernel").arg(parts.loader());
    let raw_file = format!("loader,force-raw=on,addr={KERNEL_FILE},file=");
    command.arg("-device").arg(option(&raw_file, kernel));
    if ramdisk.metadata()?.len() > 0 {
        command.arg("-initrd").arg(ramdisk);
    }
    Ok(())
}

fn disk(command: &mut Command, file: &Path) {
    // Unless told to report errors, QEMU pauses the machine when the host's disk is full.
    command.arg("-drive").arg(option("id=disk,if=none,format=raw,werror=report,file=", file));
    let device = "virtio-blk-pci,drive=disk,disable-legacy=on,vectors=0";
    command.args(["-device", &format!("{device},addr={DISK_SLOT:#x}")]);
}

/// `start` and an absolute `path`, whose commas are doubled so that they start no new option.
pub fn option(start: &str, path: &Path) -> OsString {
    let escaped = path
        .as_os_str()
        .as_bytes()
        .iter()
        .flat_map(|&byte| std::iter::repeat_n(byte, 1 + usize::from(byte == b',')));
    OsString::from_vec(start.bytes().chain(escaped).collect())
}
