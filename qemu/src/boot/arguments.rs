//! QEMU's command line.

use std::{
    ffi::OsString,
    fs,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::Path,
    process::Command,
};

use anyhow::Result;
use gx_link::{BULK_SLOT, DISK_SLOT, EXIT_PORT, launcher, plan::PLAN};
use gx_setup::{Parts, packages};

use super::{
    devices,
    drives::{self, Source},
    exit_port,
    layout::Layout,
    load_list,
    media::Media,
};
use crate::config::{Builder, Bus, Console, Firmware, GuestKind};

/// The descriptors on which QEMU finds its ends of the socket pairs. Pairs have no address, so
/// nothing else can connect to them.
pub const LINK_FD: i32 = 3;
pub const QMP_FD: i32 = 4;
pub const CONSOLE_FD: i32 = 5;
pub const UART_FD: i32 = 6;
pub const BULK_FD: i32 = 7;
/// A pipe for QEMU's log.
pub const LOG_FD: i32 = 8;
/// For another kernel: a second monitor, the exit port, and a pipe that the exit port is logged to.
pub const EVENTS_FD: i32 = 9;
pub const VERDICT_FD: i32 = 10;
pub const HOLD_FD: i32 = 11;
/// The reports of an EFI application's launcher.
pub const LAUNCHER_FD: i32 = 12;
/// For a saved machine: its RAM, and a pipe for the state of its devices.
pub const RAM_FD: i32 = 13;
pub const STATE_FD: i32 = 14;
/// The file in a machine's folder that the launcher reads as [`launcher::GO_FILE`].
pub const GO: &str = "go";

/// The command for `machine`. Whatever else it needs is made in `folder`.
pub fn command(machine: &Builder, media: &Media, folder: &Path) -> Result<Command> {
    let qemu = packages::qemu()?;
    let mut command = Command::new(&qemu);
    board(&mut command, machine, media.memory);
    command.args(["-chardev", &socket("qmp", QMP_FD), "-qmp", "chardev:qmp"]);
    match media.kind {
        GuestKind::Gx => our_ports(&mut command, machine),
        _ => guest_ports(&mut command, machine),
    }
    if machine.window {
        command.args(["-display", packages::window_backend(&qemu)?]);
        // SDL would shrink the screen by dropping rows, which breaks letters up.
        command.env("SDL_RENDER_SCALE_QUALITY", "linear");
    } else {
        command.args(["-display", "none"]);
    }

    let [width, height] = media.screen;
    // The loader sets the mode itself, so for it the card needs no BIOS of its own.
    let rom = if media.layout.is_some() { ",romfile=" } else { "" };
    command.args(["-device", &format!("VGA,xres={width},yres={height}{rom}")]);
    let boot = match (&media.layout, media.kind) {
        (Some(layout), _) => direct_boot(&mut command, media, layout, folder).map(|()| None)?,
        (None, GuestKind::Gx | GuestKind::Kernel) => Some(bootloader_image(media, folder)?),
        (None, GuestKind::Multiboot | GuestKind::Pvh | GuestKind::Linux) => {
            command.arg("-kernel").arg(&media.kernel).args(["-append", &media.command_line]);
            if machine.ramdisk.is_some() {
                command.arg("-initrd").arg(&media.ramdisk);
            }
            None
        }
        (None, GuestKind::Efi) => {
            launch(&mut command, &media.command_line, folder)?;
            Some(Source::volume(&media.kernel))
        }
        (None, GuestKind::Image) => Some(Source::open(&media.kernel)?),
        (None, GuestKind::Rom) => None,
    };
    let extra = drives::attach(&mut command, machine, boot, folder)?;
    if let Some(rom) = &media.rom {
        command.arg("-bios").arg(rom);
    } else if media.firmware == Firmware::Uefi {
        flash(&mut command, &qemu, folder)?;
    }

    if let Some((file, _)) = &media.disk {
        disk(&mut command, &std::path::absolute(file)?);
    }
    devices::add(&mut command, &machine.devices, folder)?;
    command.args(extra);
    if let Some(folder) = &machine.working_folder {
        command.current_dir(folder);
    }
    if media.kind != GuestKind::Gx {
        exit_port::add(&mut command, folder)?;
    }
    Ok(command)
}

fn board(command: &mut Command, machine: &Builder, memory: u32) {
    let vmport = if machine.ps2_mouse { "off" } else { "on" };
    command.args(["-name", "gx", "-nodefaults", "-no-user-config", "-nic", "none"]);
    command.args(["-machine", &format!("pc,vmport={vmport}"), "-cpu", "max"]);
    if let Some(name) = machine.accelerator() {
        command.args(["-accel", &name]);
    }
    command.args(["-m", &memory.to_string()]);
    if let Some(count) = machine.cpus {
        command.args(["-smp", &count.to_string()]);
    }
    if machine.virtual_time {
        command.args(["-icount", "shift=0,sleep=off", "-rtc", "base=localtime,clock=vm"]);
    } else {
        command.args(["-rtc", "base=localtime"]);
    }
    // A triple fault must end QEMU, not start the kernel again.
    command.arg("-no-reboot");
}

pub fn socket(name: &str, fd: i32) -> String {
    format!("socket,id={name},fd={fd}")
}

fn our_ports(command: &mut Command, machine: &Builder) {
    let console = match machine.console {
        Console::Captured => socket("console", CONSOLE_FD),
        Console::Terminal => "stdio,id=console,signal=off".into(),
    };
    command.args(["-device", &format!("isa-debug-exit,iobase={EXIT_PORT},iosize=4")]);
    command.args(["-chardev", &socket("link", LINK_FD)]);
    command.args(["-chardev", &console, "-serial", "chardev:console", "-serial", "chardev:link"]);
    if !machine.hardware {
        // The last bytes of a request interrupt only after four characters' time. A faster clock
        // shortens that, but for every UART, which a driver could tell.
        command.args(["-global", "isa-serial.baudbase=11520000"]);
    }
    let controller = format!("virtio-serial-pci,addr={BULK_SLOT:#x},max_ports=2,disable-legacy=on");
    command.args(["-device", &format!("{controller},vectors=0,ioeventfd=off")]);
    command.args(["-chardev", &socket("bulk", BULK_FD)]);
    command.args(["-device", "virtserialport,nr=1,chardev=bulk"]);
    if machine.uart {
        command.args(["-chardev", &socket("uart", UART_FD)]);
        command.args(["-device", "isa-serial,iobase=0x3e8,irq=5,chardev=uart"]);
    }
}

fn guest_ports(command: &mut Command, machine: &Builder) {
    command.args(["-chardev", &socket("uart", UART_FD), "-serial", "chardev:uart"]);
    command.args(["-chardev", &socket("events", EVENTS_FD), "-qmp", "chardev:events"]);
    command.args(["-no-shutdown", "-d", "int,cpu_reset", "-D", &format!("/dev/fd/{LOG_FD}")]);
    // Unlike `-d trace:`, this is accepted by a QEMU whose traces do not go to the log.
    command.args(["-trace", "serial_write", "-trace", "pckbd_kbd_write_command"]);
    if machine.accelerator().is_none() || machine.has_accelerator("kvm") {
        // Under KVM, nothing else tells a triple fault from a reset.
        command.args(["-trace", "kvm_run_exit"]);
    }
    // A BIOS that finds nothing to boot resets at once.
    command.args(["-boot", "reboot-timeout=0"]);
}

fn direct_boot(command: &mut Command, media: &Media, layout: &Layout, folder: &Path) -> Result<()> {
    if !layout.has_acpi {
        // QEMU takes a twelfth of its start to build the tables.
        command.args(["-machine", "acpi=off"]);
    }
    let parts = Parts::get()?;
    command.arg("-bios").arg(parts.rom()).arg("-kernel").arg(parts.loader());
    if media.is_reusable {
        command.arg("-initrd").arg(folder.join(load_list::NAME));
        return Ok(());
    }
    let (block, files) = (folder.join("block"), [&media.kernel, &media.ramdisk]);
    fs::write(&block, &layout.block)?;
    command.arg("-initrd").arg(files[layout.initrd]);
    let other = 1 - layout.initrd;
    for (address, file) in [(PLAN, &block), (layout.files[other], files[other])] {
        if file.metadata()?.len() > 0 {
            let start = format!("loader,force-raw=on,addr={address},file=");
            command.arg("-device").arg(option(&start, file));
        }
    }
    Ok(())
}

fn bootloader_image(media: &Media, folder: &Path) -> Result<Source> {
    let image = folder.join("boot.img");
    Parts::get()?.write_image(media.firmware.name(), &media.kernel, &media.ramdisk, &image)?;
    Ok(Source::open(&image)?.on(Bus::Virtio))
}

/// Has OVMF run the launcher, which starts the application with `load_options`.
fn launch(command: &mut Command, load_options: &str, folder: &Path) -> Result<()> {
    command.arg("-kernel").arg(Parts::get()?.launcher());
    command.args(["-chardev", &socket("launcher", LAUNCHER_FD)]);
    command.args(["-device", &format!("isa-debugcon,iobase={},chardev=launcher", launcher::PORT)]);
    let text = load_options.encode_utf16().chain((!load_options.is_empty()).then_some(0));
    let options: Vec<u8> = text.flat_map(u16::to_le_bytes).collect();
    for (name, file, bytes) in
        [(launcher::GO_FILE, GO, &[1][..]), (launcher::OPTIONS_FILE, "options", &options)]
    {
        fs::write(folder.join(file), bytes)?;
        command.arg("-fw_cfg").arg(option(&format!("name={name},file="), &folder.join(file)));
    }
    Ok(())
}

/// OVMF. Its last chip holds the variables, which last as long as the machine.
fn flash(command: &mut Command, qemu: &Path, folder: &Path) -> Result<()> {
    let chips = gx_setup::ovmf(qemu)?;
    for (index, chip) in chips.iter().enumerate() {
        let mut drive = if index + 1 == chips.len() {
            Source::open(&chip.file)?.writable("", &folder.join("variables"))?
        } else {
            option(&format!("format={},readonly=on,file=", chip.format), &chip.file)
        };
        drive.push(",if=pflash");
        command.arg("-drive").arg(drive);
    }
    Ok(())
}

fn disk(command: &mut Command, file: &Path) {
    // Unless told to report errors, QEMU pauses the machine when the host's disk is full.
    // We hold a lock on it already, and on NFS QEMU's own would collide with that.
    let start = "id=disk,if=none,format=raw,werror=report,file.locking=off,file=";
    command.arg("-drive").arg(option(start, file));
    let device = "virtio-blk-pci,drive=disk,disable-legacy=on,vectors=0";
    command.args(["-device", &format!("{device},addr={DISK_SLOT:#x}")]);
}

/// `start` and an absolute `path`, whose commas are doubled so that they start no new option.
pub fn option(start: &str, path: &Path) -> OsString {
    let parts: Vec<&[u8]> = path.as_os_str().as_bytes().split(|&byte| byte == b',').collect();
    OsString::from_vec([start.as_bytes(), &parts.join(&b",,"[..])].concat())
}
