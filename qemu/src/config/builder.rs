//! The [`Builder`], with a method for each option.

use std::{
    ffi::OsString,
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
    sync::Arc,
    time::Duration,
};

use gx_link::keyboard::Layout;
use gx_setup::{BuildOptions, Program};

use crate::diagnose::Coverage;

/// The file in which programs find `NAME=VALUE` and a NUL for each variable.
const ENVIRONMENT: &str = "/.environment";

/// How to boot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Firmware {
    /// Straight from QEMU, by our own loader. It is ten times as quick as the others.
    #[default]
    Direct,
    /// From a disk image, by SeaBIOS.
    Bios,
    /// From a disk image, by OVMF.
    Uefi,
}

impl Firmware {
    /// Every way.
    pub const ALL: [Self; 3] = [Self::Direct, Self::Bios, Self::Uefi];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Direct => "direct",
            Self::Bios => "bios",
            Self::Uefi => "uefi",
        }
    }
}

impl fmt::Display for Firmware {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Firmware {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known =
            Self::ALL.into_iter().find(|firmware| firmware.name().eq_ignore_ascii_case(name));
        known.ok_or_else(|| format!("expected one of {}", Self::ALL.map(Self::name).join(", ")))
    }
}

/// What the console's serial port is connected to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Console {
    /// The [`Machine`](crate::Machine), which keeps a transcript.
    #[default]
    Captured,
    /// This process's terminal, which QEMU puts in raw mode.
    Terminal,
}

#[derive(Clone, Debug)]
pub(crate) enum Addition {
    Host { from: PathBuf, place: Option<String> },
    Bytes { path: String, bytes: Vec<u8> },
    Program(PathBuf, BuildOptions),
    Built(Program),
}

/// Where gdb stops.
#[derive(Clone, Debug, Default)]
pub(crate) struct Breakpoint {
    /// The commands that will run. The first program that they name is debugged.
    pub commands: String,
    /// The test's function, in place of `main`.
    pub test: Option<String>,
}

/// A machine that has not booted yet.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    pub(crate) additions: Vec<Addition>,
    pub(crate) build_options: BuildOptions,
    pub(crate) ramdisk: Option<PathBuf>,
    pub(crate) needs_ramdisk: bool,
    pub(crate) disk: Option<PathBuf>,
    /// Whether it has an empty disk that lasts as long as it does, in place of `disk`.
    pub(crate) has_temporary_disk: bool,
    pub(crate) disk_capacity: Option<u32>,
    pub(crate) firmware: Firmware,
    pub(crate) memory: Option<u32>,
    /// If one was set. No timeout is [`Duration::MAX`].
    pub(crate) timeout: Option<Duration>,
    pub(crate) window: bool,
    pub(crate) welcome: bool,
    pub(crate) clock_runs: bool,
    pub(crate) ps2_mouse: bool,
    pub(crate) gdb: bool,
    pub(crate) breakpoint: Breakpoint,
    pub(crate) is_unchecked: bool,
    /// Whether its program has the checks of the heap, whose guards take memory.
    pub(crate) has_checks: bool,
    /// These two are in KiB.
    pub(crate) stack_budget: Option<u32>,
    pub(crate) heap_budget: Option<u32>,
    pub(crate) coverage: Option<Arc<Coverage>>,
    pub(crate) screen: Option<[u16; 2]>,
    pub(crate) test_kernel: bool,
    /// What boots in place of our kernel, and how it is built if it is a package.
    pub(crate) guest: Option<(PathBuf, BuildOptions)>,
    pub(crate) rom: Option<PathBuf>,
    pub(crate) command_line: Option<String>,
    pub(crate) symbols: Option<PathBuf>,
    pub(crate) forbidden: Vec<Vec<u8>>,
    /// Each image, with its options.
    pub(crate) drives: Vec<(PathBuf, String)>,
    pub(crate) cpus: Option<u32>,
    pub(crate) cold_boot: bool,
    /// Whether its QEMU may go on to another test.
    pub(crate) may_be_reused: bool,
    pub(crate) console: Console,
    pub(crate) devices: Vec<String>,
    pub(crate) hardware: bool,
    pub(crate) uart: bool,
    pub(crate) virtual_time: bool,
    pub(crate) keyboard: Layout,
    pub(crate) accel: Option<String>,
    pub(crate) extra: Vec<OsString>,
    /// Where QEMU runs, and so where the files that `extra` names are.
    pub(crate) working_folder: Option<PathBuf>,
}

impl Builder {
    /// Puts a file or folder on the ramdisk under its own name.
    #[allow(clippy::should_implement_trait, reason = "it is named after `--add`")]
    pub fn add(mut self, from: impl AsRef<Path>) -> Self {
        self.additions.push(Addition::Host { from: from.as_ref().into(), place: None });
        self
    }

    /// Puts a file or folder on the ramdisk at `path`.
    pub fn add_as(mut self, from: impl AsRef<Path>, path: &str) -> Self {
        self.additions
            .push(Addition::Host { from: from.as_ref().into(), place: Some(path.into()) });
        self
    }

    /// Puts a file with these contents on the ramdisk.
    pub fn file(mut self, path: &str, contents: impl Into<Vec<u8>>) -> Self {
        self.additions.push(Addition::Bytes { path: path.into(), bytes: contents.into() });
        self
    }

    /// Sets a variable in the environment of programs. It is kept in a file on the ramdisk.
    pub fn env(mut self, name: &str, value: &str) -> Self {
        let is_environment = |addition: &mut Addition| matches!(addition, Addition::Bytes { path, .. } if path == ENVIRONMENT);
        let earlier = match self.additions.extract_if(.., is_environment).next() {
            Some(Addition::Bytes { bytes, .. }) => bytes,
            _ => Vec::new(),
        };
        let prefix = format!("{name}=");
        let others = earlier.split_inclusive(|&byte| byte == 0);
        let others: Vec<&[u8]> = others.filter(|one| !one.starts_with(prefix.as_bytes())).collect();
        self.file(ENVIRONMENT, [&others.concat(), format!("{prefix}{value}\0").as_bytes()].concat())
    }

    /// Makes room for the checks of a test, unless they are off. It is for `gx` itself.
    #[doc(hidden)]
    pub fn with_room_for_checks(self) -> Self {
        Self { has_checks: !self.is_unchecked, ..self }
    }

    /// Whether tests run without the checks of memory. It is for `gx` itself.
    #[doc(hidden)]
    pub fn is_unchecked(&self) -> bool {
        self.is_unchecked
    }

    /// Whether the user has chosen what is on the ramdisk. It is for `gx` itself.
    #[doc(hidden)]
    pub fn has_host_files(&self) -> bool {
        let is_from_host = |addition: &Addition| matches!(addition, Addition::Host { .. });
        self.ramdisk.is_some() || self.additions.iter().any(is_from_host)
    }

    /// Builds a Rust package's folder, a C file or folder, or an ELF file, and puts each program on the
    /// ramdisk as `NAME.gxm`. Rust is optimised, with overflow checks and debug assertions.
    pub fn program(mut self, source: impl AsRef<Path>) -> Self {
        let options = BuildOptions { checked: true, ..self.build_options.clone() };
        self.additions.push(Addition::Program(source.as_ref().into(), options));
        self
    }

    /// Puts a program that has been built on the ramdisk. It is for `gx` itself.
    #[doc(hidden)]
    pub fn built(mut self, program: Program) -> Self {
        self.additions.push(Addition::Built(program));
        self
    }

    /// Adds what its programs count to `coverage`. It is for `gx` itself.
    #[doc(hidden)]
    pub fn coverage(self, coverage: Arc<Coverage>) -> Self {
        Self { coverage: Some(coverage), ..self }
    }

    /// Sets cargo's options for later calls of [`Builder::program`]. It is for `gx` itself.
    #[doc(hidden)]
    pub fn build_options(self, build_options: BuildOptions) -> Self {
        Self { build_options, ..self }
    }

    /// Uses this GX Library, tar file or folder in place of the default ramdisk. With any other file
    /// the machine boots empty, with a warning.
    pub fn ramdisk(self, library: impl AsRef<Path>) -> Self {
        Self { ramdisk: Some(library.as_ref().into()), ..self }
    }

    /// Makes it an error for the ramdisk to be no library, tar file or folder.
    pub fn require_ramdisk(self) -> Self {
        Self { needs_ramdisk: true, ..self }
    }

    /// Keeps what is saved in this file, which is made if it is missing.
    pub fn disk(self, file: impl AsRef<Path>) -> Self {
        Self { disk: Some(file.as_ref().into()), ..self }
    }

    /// Sets how many MiB of files a disk holds, if it has to be made. The default is 32.
    pub fn disk_capacity(self, mebibytes: u32) -> Self {
        Self { disk_capacity: Some(mebibytes), ..self }
    }

    /// Boots something else in place of our kernel: an ELF kernel that uses `bootloader_api` 0.11 or
    /// the folder of its package, a Multiboot, PVH or Linux kernel, an EFI application, or the image of
    /// a disk, a floppy or a CD.
    ///
    /// [`Machine::send`](crate::Machine::send) and [`Machine::receive`](crate::Machine::receive) then use its COM1, and [`Machine::wait_for_exit`](crate::Machine::wait_for_exit)
    /// gives its verdict. Keys, [`Machine::screenshot`](crate::Machine::screenshot) and QMP work too; all else is
    /// [`crate::Error::Impossible`]. A [ramdisk](Builder::ramdisk) is passed as it is, and added files
    /// go on an EFI application's boot volume.
    pub fn kernel(self, file: impl AsRef<Path>) -> Self {
        Self { guest: Some((file.as_ref().into(), self.build_options.clone())), ..self }
    }

    /// Has this BIOS ROM in place of SeaBIOS or OVMF. Without a [kernel](Builder::kernel), it is all
    /// that runs.
    pub fn rom(self, file: impl AsRef<Path>) -> Self {
        Self { rom: Some(file.as_ref().into()), ..self }
    }

    /// Adds to the command line of a Multiboot, PVH or Linux kernel, or to the load options of an EFI
    /// application.
    pub fn append(self, text: &str) -> Self {
        let before = self.command_line.as_ref().map(|line| format!("{line} ")).unwrap_or_default();
        Self { command_line: Some(before + text), ..self }
    }

    /// Names the places in another kernel by this ELF file, as when it is inside an image.
    pub fn symbols(self, file: impl AsRef<Path>) -> Self {
        Self { symbols: Some(file.as_ref().into()), ..self }
    }

    /// Has every wait fail with [`crate::Error::Unexpected`] once another kernel has printed `text`.
    pub fn forbid(mut self, text: impl AsRef<[u8]>) -> Self {
        self.forbidden.push(text.as_ref().into());
        self
    }

    /// Adds a drive with this raw or qcow2 image, and grants access to [hardware](Builder::hardware).
    /// What is written lasts as long as the machine, and the file never changes.
    pub fn drive(self, image: impl AsRef<Path>) -> Self {
        self.drive_with(image, "")
    }

    /// The same, with options between commas or spaces: `ide`, `cdrom`, `floppy`, `virtio` or `nvme`,
    /// and `fail-reads` or `fail-writes`, each for all sectors or with `=SECTOR`. If the image is the
    /// one that boots, they apply to its drive.
    pub fn drive_with(mut self, image: impl AsRef<Path>, options: &str) -> Self {
        self.drives.push((image.as_ref().into(), options.into()));
        self.hardware()
    }

    /// Sets the number of processors. Our own kernel uses only the first.
    pub fn cpus(self, count: u32) -> Self {
        Self { cpus: Some(count), ..self }
    }

    /// Boots OVMF for an EFI application, rather than starting from a saved machine.
    pub fn cold_boot(self) -> Self {
        Self { cold_boot: true, ..self }
    }

    /// Does nothing: QEMU always stays once [another kernel](Builder::kernel) has ended.
    #[deprecated(note = "the screen can always be seen after an exit")]
    pub fn linger(self) -> Self {
        self
    }

    /// Chooses how to boot.
    pub fn firmware(self, firmware: Firmware) -> Self {
        Self { firmware, ..self }
    }

    /// Sets the RAM, in MiB. The default is 256 more than the ramdisk needs.
    pub fn memory(self, mebibytes: u32) -> Self {
        Self { memory: Some(mebibytes), ..self }
    }

    /// Sets how long the machine may run, from QEMU's start. The default is a minute.
    pub fn timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        Self { timeout: Some(timeout.into().unwrap_or(Duration::MAX)), ..self }
    }

    /// Sets the screen's size, which is 1280 by 720 by default. A BIOS boot has that size only.
    pub fn screen(self, width: u16, height: u16) -> Self {
        Self { screen: Some([width, height]), ..self }
    }

    /// Sets the keyboard's layout, such as `"de".parse()?`. The default is `us`.
    pub fn keyboard(self, keyboard: Layout) -> Self {
        Self { keyboard, ..self }
    }

    /// Chooses QEMU's accelerator, such as `kvm`. The default is `$GX_ACCEL`, or else `tcg`.
    pub fn accel(self, name: &str) -> Self {
        Self { accel: Some(name.into()), ..self }
    }

    /// Starts with Welcome open and icons on the desktop, as `gx run` does in a window.
    pub fn welcome(self, welcome: bool) -> Self {
        Self { welcome, ..self }
    }

    /// Shows the screen in a window.
    pub fn window(self, window: bool) -> Self {
        Self { window, ..self }
    }

    /// Whether the desktop's clock and caret stand still, so that screenshots repeat. They do by
    /// default. Programs see time pass either way.
    pub fn frozen(self, frozen: bool) -> Self {
        Self { clock_runs: !frozen, ..self }
    }

    /// Leaves the machine only a PS/2 mouse.
    pub fn ps2_mouse(self) -> Self {
        Self { ps2_mouse: true, ..self }
    }

    /// Adds a device, as QEMU's `-device` does, and grants access to [hardware](Builder::hardware).
    /// A block device gets an empty drive of 16 MiB, or of as many as `scratch=MIB` says.
    pub fn device(mut self, spec: &str) -> Self {
        self.devices.push(spec.into());
        self.hardware()
    }

    /// Lets programs use ports, device memory, DMA and interrupts. DMA can overwrite the kernel.
    pub fn hardware(self) -> Self {
        Self { hardware: true, ..self }
    }

    /// Adds a 16550 at port 0x3E8 and IRQ 5, and grants access to [hardware](Builder::hardware).
    /// [`Machine::send`](crate::Machine::send) and [`Machine::receive`](crate::Machine::receive) are its other end.
    pub fn uart(self) -> Self {
        Self { uart: true, ..self.hardware() }
    }

    /// Has the clock count one nanosecond for each instruction, and jump over idle time while the
    /// [`Machine`](crate::Machine) waits for something. Timeouts stay in real time.
    pub fn virtual_time(self) -> Self {
        Self { virtual_time: true, ..self }
    }

    /// Waits for a debugger before the first instruction, says how to attach, and has no timeout. The
    /// debugger stops in the first [program](Builder::program), or in the kernel if there is none.
    pub fn gdb(self, gdb: bool) -> Self {
        Self { gdb, ..self }
    }

    /// Connects the console's serial port.
    pub fn console(self, console: Console) -> Self {
        Self { console, ..self }
    }

    /// Passes more arguments to QEMU.
    pub fn qemu_arguments(mut self, arguments: impl IntoIterator<Item: Into<OsString>>) -> Self {
        self.extra.extend(arguments.into_iter().map(Into::into));
        self
    }

    /// How it boots. It is for `gx` itself.
    #[doc(hidden)]
    pub fn get_firmware(&self) -> Firmware {
        self.firmware
    }

    /// Takes away what [`Builder::disk`] has set. It is for `gx` itself.
    #[doc(hidden)]
    pub fn without_disk(self) -> Self {
        Self { disk: None, ..self }
    }
}
