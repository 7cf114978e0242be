//! QEMU's command line.

use std::{
    ffi::OsString,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::Path,
    process::Command,
};

use anyhow::{Context, Result, ensure};
use gx_setup::{Parts, packages, progress};
use gxlib_file::ClaimedDisk;

use crate::{Builder, Console, Firmware, limits::*, ramdisk};

/// The descriptors on which QEMU finds its ends of the socket pairs. Pairs have no address, so
/// nothing else can connect to them.
pub const LINK_FD: i32 = 3;
pub const QMP_FD: i32 = 4;
pub const CONSOLE_FD: i32 = 5;

/// What starts the loader in a direct boot.
///
/// Some QEMUs, 7.2 among them, show qboot the loader's ELF header from a stack frame that is gone.
/// Once that is overwritten, as opening a window does, qboot takes the loader for a Multiboot
/// kernel and wipes it. The default BIOS is slower, but never looks at the header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bios {
    Qboot,
    Default,
}

/// The command for `machine`, once everything it names has been made in `folder`, and its disk.
pub fn command(
    machine: &Builder,
    bios: Bios,
    folder: &Path,
) -> Result<(Command, Option<ClaimedDisk>)> {
    let qemu = packages::qemu()?;
    let parts = Parts::get()?;
    let ramdisk = ramdisk::prepare(
        &machine.ramdisk.clone().unwrap_or(parts.ramdisk()),
        &machine.additions,
        folder,
    )?;
    let ramdisk_mebibytes = (ramdisk.metadata()?.len() >> 20) as u32;
    ensure!(
        DISK.contains(&machine.disk_capacity),
        "a disk holds from {} to {} MiB",
        DISK.start(),
        DISK.end()
    );
    let claim = |disk: &Path| {
        ClaimedDisk::claim(disk, machine.disk_capacity << 20)
            .with_context(|| disk.display().to_string())
    };
    let disk = machine.disk.as_deref().map(claim).transpose()?;
    let disk_mebibytes = disk.as_ref().map_or(0, |disk| (disk.used >> 20) as u32);
    let memory =
        machine.memory.unwrap_or(DEFAULT_MEMORY + ramdisk_mebibytes * 5 / 4 + disk_mebibytes * 2);
    ensure!(
        memory >= ramdisk_mebibytes + LEAST_MEMORY,
        "{memory} MiB of memory is too little: the kernel needs {LEAST_MEMORY}, and the ramdisk {ramdisk_mebibytes}"
    );
    ensure!(memory <= MOST_MEMORY, "{memory} MiB of memory is over the limit of {MOST_MEMORY}");

    let mut command = Command::new(&qemu);
    command.args([
        "-nodefaults",
        "-no-user-config",
        "-nic",
        "none",
        "-name",
        "gx",
        "-accel",
        "tcg",
        "-cpu",
        "max",
    ]);
    command.args([
        "-machine",
        if machine.absolute_pointer { "pc,vmport=on" } else { "pc,vmport=off" },
    ]);
    command.args(["-m", &memory.to_string(), "-rtc", "base=localtime"]);
    // A triple fault must end QEMU, not start the kernel again.
    command
        .arg("-no-reboot")
        .args(["-device", &format!("isa-debug-exit,iobase={},iosize=1", gx_link::EXIT_PORT)]);
    command
        .args(["-display", if machine.window { packages::window_backend(&qemu)? } else { "none" }]);

    let socket = |name: &str, fd: i32| format!("socket,id={name},fd={fd}");
    let console = match machine.console {
        Console::Captured => socket("console", CONSOLE_FD),
        Console::Terminal => "stdio,id=console,signal=off".into(),
    };
    command.args(["-chardev", &console, "-serial", "chardev:console"]);
    command.args(["-chardev", &socket("link", LINK_FD), "-serial", "chardev:link"]);
    command.args(["-chardev", &socket("qmp", QMP_FD), "-mon", "chardev=qmp,mode=control"]);

    let [kernel, symbols] =
        if machine.test_kernel { parts.test_kernel()? } else { [parts.kernel(), parts.symbols()] };
    let [[width, height], [left, top], [right, bottom]] =
        [machine.screen, SMALLEST_SCREEN, LARGEST_SCREEN];
    ensure!(
        width.is_multiple_of(8)
            && (left..=right).contains(&width)
            && (top..=bottom).contains(&height),
        "the screen must be from {left}x{top} to {right}x{bottom}, and a multiple of 8 wide"
    );
    let card = format!("VGA,xres={width},yres={height}");
    if machine.firmware == Firmware::Direct {
        // The loader sets the mode itself, so the card needs no BIOS of its own.
        command.args([
            "-device",
            &format!("{card},romfile="),
            "-append",
            &format!("{width}x{height}"),
        ]);
        if let Some(qboot) = packages::qboot(&qemu).filter(|_| bios == Bios::Qboot) {
            // A wiped loader runs on through zeros into these breakpoints, and triple-faults.
            let trap =
                format!("loader,addr={},data=0xCCCCCCCC,data-len=4", gx_link::KERNEL_FILE - 4);
            command.arg("-bios").arg(qboot).args(["-device", &trap]);
        }
        command.arg("-kernel").arg(parts.loader());
        command.arg("-device").arg(option(
            &format!("loader,force-raw=on,addr={},file=", gx_link::KERNEL_FILE),
            &kernel,
        ));
        if ramdisk.metadata()?.len() > 0 {
            command.arg("-initrd").arg(&ramdisk);
        }
    } else {
        let image = folder.join("boot.img");
        parts.write_image(machine.firmware.name(), &kernel, &ramdisk, &image)?;
        command
            .args(["-device", &card, "-drive"])
            .arg(option("format=raw,if=virtio,file=", &image));
    }
    if machine.firmware == Firmware::Uefi {
        command
            .arg("-drive")
            .arg(option("format=raw,if=pflash,readonly=on,file=", &packages::ovmf(&qemu)?));
    }

    if let Some(disk) = &machine.disk {
        command.arg("-drive").arg(option(
            "id=disk,if=none,format=raw,werror=report,file=",
            &std::path::absolute(disk)?,
        ));
        command.args([
            "-device",
            &format!(
                "virtio-blk-pci,drive=disk,disable-legacy=on,vectors=0,addr={:#x}",
                gx_link::DISK_SLOT
            ),
        ]);
    }

    if machine.gdb {
        let socket = folder.join("gdb");
        command
            .arg("-chardev")
            .arg(option("socket,id=gdb,server=on,wait=off,path=", &socket))
            .args(["-gdb", "chardev:gdb", "-S"]);
        let [symbols, target] =
            [symbols.display().to_string(), format!("target remote {}", socket.display())]
                .map(|word| crate::shell_word(&word));
        progress::say(
            "Waiting",
            &format!(
                "for a debugger. In another terminal:\n\n    gdb {symbols} -ex {target} -ex 'hbreak kernel::main' -ex continue\n"
            ),
        );
    }
    command.args(&machine.extra);
    Ok((command, disk))
}

/// `start` and an absolute `path`, whose commas are doubled so that they start no new option.
fn option(start: &str, path: &Path) -> OsString {
    let escaped = path
        .as_os_str()
        .as_bytes()
        .iter()
        .flat_map(|&byte| std::iter::repeat_n(byte, 1 + usize::from(byte == b',')));
    OsString::from_vec(start.bytes().chain(escaped).collect())
}
