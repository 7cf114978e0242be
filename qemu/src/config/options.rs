//! Every option of a machine, described once. The flags of `gx` with their help, the set-up steps of
//! `.gxt` files, and the check that an option suits the guest all come from [`OPTIONS`].

use std::{fmt, path::PathBuf, str::FromStr, time::Duration};

use anyhow::ensure;

use super::{Builder, escapes};
use crate::limits::DEFAULT_DISK;

/// What a machine boots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum GuestKind {
    /// Our own kernel.
    #[default]
    Gx,
    /// An ELF kernel that uses `bootloader_api`.
    Kernel,
    /// A kernel for Multiboot 1 or 2.
    Multiboot,
    /// An ELF kernel with the entry note of Xen's PVH.
    Pvh,
    /// A bzImage.
    Linux,
    /// An EFI application.
    Efi,
    /// The image of a disk, a floppy or a CD.
    Image,
    /// A BIOS ROM, and nothing else.
    Rom,
}

impl GuestKind {
    /// All but our own kernel.
    pub const OTHERS: &[Self] =
        &[Self::Kernel, Self::Multiboot, Self::Pvh, Self::Linux, Self::Efi, Self::Image, Self::Rom];
    /// Those that take arguments.
    pub const WITH_COMMAND_LINE: &[Self] = &[Self::Multiboot, Self::Pvh, Self::Linux, Self::Efi];
}

impl fmt::Display for GuestKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Gx => "our kernel",
            Self::Kernel => "a kernel for bootloader_api",
            Self::Multiboot => "a Multiboot kernel",
            Self::Pvh => "a PVH kernel",
            Self::Linux => "a Linux kernel",
            Self::Efi => "an EFI application",
            Self::Image => "a disk image",
            Self::Rom => "a ROM",
        })
    }
}

/// One row of [`OPTIONS`].
#[derive(Debug)]
pub struct MachineOption {
    /// Its flag, without the dashes.
    pub flag: Option<&'static str>,
    /// Its step in a `.gxt` file.
    pub step: Option<&'static str>,
    /// The name of its value. A step may leave out one that is in brackets.
    pub value: &'static str,
    /// One line for `--help`.
    pub help: &'static str,
    /// Whether its flag may be given more than once.
    pub repeats: bool,
    /// How it changes a machine.
    pub setter: Setter,
    /// The guests that it applies to. If there are none, that is all of them.
    guests: &'static [GuestKind],
    /// Whether a machine has it, and so is refused with any other guest.
    is_set: fn(&Builder) -> bool,
}

/// Changes a machine. The variant tells the command line and `.gxt` files how to read the value.
#[derive(Clone, Copy, Debug)]
pub enum Setter {
    /// It takes no value.
    Switch(fn(Builder) -> Builder),
    /// It parses text. The error says what was expected.
    Text(fn(Builder, &str) -> Result<Builder, String>),
    /// It takes a path on the host.
    Path(fn(Builder, PathBuf) -> Builder),
    /// It takes a path on the host, and maybe one on the machine.
    Paths(fn(Builder, PathBuf, Option<&str>) -> Builder),
}

/// For an option that a [`Builder`] accepts with any guest, though help and steps do not offer it.
const NEVER_REFUSED: fn(&Builder) -> bool = |_| false;

/// The options, in the order of `--help`.
pub static OPTIONS: &[MachineOption] = &[
    option("add", "FILE[=PATH]", Setter::Paths(add))
        .help("Put a file or folder on the ramdisk or an EFI application's volume, at PATH or under its own name")
        .repeats()
        .only(&[GuestKind::Gx, GuestKind::Efi], |machine| !machine.additions.is_empty()),
    step("program", "SOURCE", Setter::Path(Builder::program)).only(&[GuestKind::Gx], NEVER_REFUSED),
    option("ramdisk", "LIB", Setter::Path(Builder::ramdisk))
        .help("Use this GX Library, tar file or folder in place of the default ramdisk; another kernel gets the file as it is, as its initrd or module")
        .only(&[GuestKind::Gx, GuestKind::Kernel, GuestKind::Multiboot, GuestKind::Pvh, GuestKind::Linux], |machine| machine.ramdisk.is_some()),
    option("env", "NAME[=VALUE]", Setter::Text(env))
        .help("Set a variable for programs; without a value, to the host's if it has one")
        .repeats()
        .only(&[GuestKind::Gx], NEVER_REFUSED),
    step("kernel", "FILE", Setter::Path(Builder::kernel)).only(GuestKind::OTHERS, NEVER_REFUSED),
    option("rom", "FILE", Setter::Path(Builder::rom))
        .help("Use this BIOS ROM in place of SeaBIOS or OVMF")
        .only(GuestKind::OTHERS, NEVER_REFUSED),
    option("append", "TEXT", Setter::Text(|machine, text| Ok(machine.append(text))))
        .help("Add to a kernel's command line, or an EFI application's load options [default for Linux: console=ttyS0 panic=-1]")
        .repeats()
        .only(GuestKind::WITH_COMMAND_LINE, |machine| machine.command_line.is_some()),
    option("symbols", "ELF", Setter::Path(Builder::symbols))
        .help("Name the places of a crash by this file, as for a kernel inside an image")
        .only(GuestKind::OTHERS, |machine| machine.symbols.is_some()),
    MachineOption { step: Some("forbid"), ..flag("fail-on", "TEXT", Setter::Text(forbid)) }
        .help("Fail as soon as the guest prints TEXT")
        .repeats()
        .only(GuestKind::OTHERS, |machine| !machine.forbidden.is_empty()),
    option("cold-boot", "", Setter::Switch(Builder::cold_boot))
        .help("Boot OVMF for an EFI application, rather than start from a saved machine")
        .only(GuestKind::OTHERS, NEVER_REFUSED),
    option("drive", "FILE[=OPTIONS]", Setter::Paths(|machine, image, options| machine.drive_with(image, options.unwrap_or_default())))
        .help("Add a drive; the file never changes. Options: ide, cdrom, floppy, virtio, nvme, fail-reads[=SECTOR], fail-writes[=SECTOR]")
        .repeats(),
    flag("disk", "FILE", Setter::Path(Builder::disk))
        .help("Keep what is saved in FILE, created if missing")
        .only(&[GuestKind::Gx], |machine| machine.disk.is_some()),
    flag("disk-size", "MIB", Setter::Text(|machine, size| Ok(machine.disk_capacity(mebibytes(size)?))))
        .help("How many MiB of files a new disk holds [default: 32]")
        .only(&[GuestKind::Gx], NEVER_REFUSED),
    step("disk", "[MIB]", Setter::Text(temporary_disk))
        .only(&[GuestKind::Gx], |machine| machine.has_temporary_disk),
    option("timeout", "SECONDS", Setter::Text(timeout))
        .help("The time for the run, or for each test that sets none [default: 60; 20 for a .gxt file; none at the console]"),
    flag("firmware", "WAY", Setter::Text(|machine, name| Ok(machine.firmware(parse(name)?))))
        .help("How to boot: direct, bios or uefi [default: direct]"),
    option("memory", "MIB", Setter::Text(|machine, size| Ok(machine.memory(mebibytes(size)?))))
        .help("The machine's memory [default: 256 more than the ramdisk needs]"),
    option("stack", "KIB", Setter::Text(|machine, size| Ok(Builder { stack_budget: Some(kibibytes(size)?), ..machine })))
        .help("Fail a test or a program that gx has built if it uses more stack")
        .only(&[GuestKind::Gx], NEVER_REFUSED),
    option("heap", "KIB", Setter::Text(|machine, size| Ok(Builder { heap_budget: Some(kibibytes(size)?), ..machine })))
        .help("The same for the heap")
        .only(&[GuestKind::Gx], NEVER_REFUSED),
    flag("unchecked", "", Setter::Switch(|machine| Builder { is_unchecked: true, ..machine }))
        .help("Run tests without the checks of the heap and the stack, and with writable constants")
        .only(&[GuestKind::Gx], NEVER_REFUSED),
    option("cpus", "N", Setter::Text(|machine, count| Ok(machine.cpus(count.parse().map_err(|_| "expected a number")?))))
        .help("The number of processors [default: 1]"),
    option("screen", "WxH", Setter::Text(screen)).help("The screen's size [default: 1280x720]"),
    option("keyboard", "NAME", Setter::Text(|machine, name| Ok(machine.keyboard(parse(name)?))))
        .help("The keyboard's layout, such as de, fr or uk [default: us, or in a window the host's]"),
    step("mouse", "ps2", Setter::Text(mouse)),
    option("device", "SPEC", Setter::Text(|machine, spec| Ok(machine.device(spec))))
        .help("Add a QEMU device, and grant access. A block device gets a drive of 16 MiB, or of scratch=MIB")
        .repeats(),
    option("hardware", "", Setter::Switch(Builder::hardware))
        .help("Let programs use ports, device memory, DMA and interrupts. DMA can overwrite the kernel"),
    step("uart", "", Setter::Switch(Builder::uart)),
    option("virtual-time", "", Setter::Switch(Builder::virtual_time))
        .help("Count a nanosecond for each instruction, and skip idle time"),
    flag("accel", "NAME", Setter::Text(|machine, name| Ok(machine.accel(name))))
        .help("QEMU's accelerator, such as kvm [default: GX_ACCEL, or else tcg, which emulates]"),
    option("qemu-arg", "ARG", Setter::Text(qemu_argument))
        .help("Pass an argument to QEMU, or an option with its value, such as '-smp 2'")
        .repeats(),
    flag("gdb", "", Setter::Switch(|machine| machine.gdb(true)))
        .help("Wait for a debugger, without a timeout, and say how to attach"),
];

/// An option that is both a flag and a step.
const fn option(name: &'static str, value: &'static str, setter: Setter) -> MachineOption {
    let (flag, step) = (Some(name), Some(name));
    MachineOption {
        flag,
        step,
        value,
        help: "",
        repeats: false,
        setter,
        guests: &[],
        is_set: NEVER_REFUSED,
    }
}

const fn flag(name: &'static str, value: &'static str, setter: Setter) -> MachineOption {
    MachineOption { step: None, ..option(name, value, setter) }
}

const fn step(name: &'static str, value: &'static str, setter: Setter) -> MachineOption {
    MachineOption { flag: None, ..option(name, value, setter) }
}

impl MachineOption {
    const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    const fn repeats(self) -> Self {
        Self { repeats: true, ..self }
    }

    const fn only(self, guests: &'static [GuestKind], is_set: fn(&Builder) -> bool) -> Self {
        Self { guests, is_set, ..self }
    }

    /// Whether it applies to any of `guests`.
    pub fn applies_to(&self, guests: &[GuestKind]) -> bool {
        self.guests.is_empty() || guests.iter().any(|kind| self.guests.contains(kind))
    }
}

/// Refuses an option that is set, and does not apply to `guest`.
pub(crate) fn check(machine: &Builder, guest: GuestKind) -> anyhow::Result<()> {
    for option @ MachineOption { guests, is_set, .. } in OPTIONS {
        let names: Vec<String> = guests.iter().map(GuestKind::to_string).collect();
        let needs =
            if *guests == GuestKind::OTHERS { "another".into() } else { names.join(" or ") };
        ensure!(
            guests.contains(&guest) || !is_set(machine),
            "cannot use `{}` with {guest}: it needs {needs}",
            option.flag.or(option.step).unwrap_or_default(),
        );
    }
    Ok(())
}

fn add(machine: Builder, from: PathBuf, to: Option<&str>) -> Builder {
    match to {
        Some(path) => machine.add_as(from, path),
        None => machine.add(from),
    }
}

fn env(machine: Builder, variable: &str) -> Result<Builder, String> {
    if variable.is_empty() || variable.starts_with('=') || variable.contains('\0') {
        return Err("expected NAME=VALUE, or the name of a variable of the host's".into());
    }
    Ok(match (variable.split_once('='), std::env::var_os(variable)) {
        (Some((name, value)), _) => machine.env(name, value),
        (None, Some(value)) => machine.env(variable, &value.to_string_lossy()),
        (None, None) => machine,
    })
}

fn forbid(machine: Builder, text: &str) -> Result<Builder, String> {
    Ok(machine.forbid(escapes::unescape(text)?))
}

/// No option of QEMU's has a space in its name, so what follows one is its value.
fn qemu_argument(machine: Builder, text: &str) -> Result<Builder, String> {
    Ok(match text.split_once(char::is_whitespace).filter(|_| text.starts_with('-')) {
        Some((option, value)) => machine.qemu_arguments([option, value.trim_start()]),
        None => machine.qemu_arguments([text]),
    })
}

fn temporary_disk(machine: Builder, size: &str) -> Result<Builder, String> {
    let size = if size.is_empty() { DEFAULT_DISK } else { mebibytes(size)? };
    Ok(Builder { has_temporary_disk: true, ..machine.disk_capacity(size) })
}

fn timeout(machine: Builder, seconds: &str) -> Result<Builder, String> {
    let time = seconds.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    Ok(machine.timeout(time.ok_or("expected a number of seconds")?))
}

fn screen(machine: Builder, size: &str) -> Result<Builder, String> {
    let sides = size.split_once(['x', 'X']).or(size.split_once(char::is_whitespace));
    match sides.map(|(width, height)| (width.trim().parse(), height.trim().parse())) {
        Some((Ok(width), Ok(height))) => Ok(machine.screen(width, height)),
        _ => Err("expected a size such as 800x600".into()),
    }
}

fn mouse(machine: Builder, kind: &str) -> Result<Builder, String> {
    if !kind.eq_ignore_ascii_case("ps2") {
        return Err("expected the word ps2".into());
    }
    Ok(machine.ps2_mouse())
}

fn kibibytes(text: &str) -> Result<u32, &'static str> {
    text.parse().map_err(|_| "expected a number of KiB")
}

fn mebibytes(text: &str) -> Result<u32, &'static str> {
    text.parse().map_err(|_| "expected a number of MiB")
}

fn parse<T: FromStr<Err: fmt::Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}
