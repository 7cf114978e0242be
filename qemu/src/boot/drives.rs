//! The drives that hold images: the one that boots, those that users add, and the firmware's flash.

use std::{
    ffi::OsString,
    fs::{self, File},
    io::{Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};
use gx_link::BOOT_DISK_SLOT;

use super::{
    arguments::option,
    guest::{ISO_MAGIC, ISO_SECTOR},
    overlay::{self, QCOW2_MAGIC},
};
use crate::config::{Builder, Bus, Drive};

/// The sizes of floppies, in KiB.
const FLOPPIES: [u64; 8] = [160, 180, 320, 360, 720, 1200, 1440, 2880];
/// The size that QEMU gives a folder that it shows as FAT.
const VOLUME_SIZE: u64 = 1024 * 16 * 63 * 512;
/// The secondary master, where a PC has its CD drive.
const CD_PLACE: usize = 2;

/// A file or folder that a drive shows.
pub struct Source {
    path: PathBuf,
    format: &'static str,
    size: u64,
    /// What its size and content suggest.
    bus: Bus,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        ensure!(!path.is_dir(), "it is a folder, not an image");
        let (mut file, mut head) = (File::open(path)?, Vec::<u8>::new());
        file.by_ref().take(17 * ISO_SECTOR as u64).read_to_end(&mut head)?;
        let (mut format, mut size) = ("raw", file.seek(SeekFrom::End(0))?);
        if let Some(&field) =
            head.get(24..).and_then(<[u8]>::first_chunk).filter(|_| head.starts_with(QCOW2_MAGIC))
        {
            (format, size) = ("qcow2", u64::from_be_bytes(field));
        }
        ensure!(size > 0, "the image is empty");
        let bus = if head.get(ISO_MAGIC.0..).is_some_and(|rest| rest.starts_with(ISO_MAGIC.1)) {
            Bus::Cdrom
        } else if FLOPPIES.iter().any(|kibibytes| size == kibibytes << 10) {
            Bus::Floppy
        } else {
            Bus::Ide
        };
        Ok(Self { path: fs::canonicalize(path)?, format, size, bus })
    }

    pub fn volume(folder: &Path) -> Self {
        Self { path: folder.into(), format: "vvfat", size: VOLUME_SIZE, bus: Bus::Virtio }
    }

    pub fn on(self, bus: Bus) -> Self {
        Self { bus, ..self }
    }

    /// QEMU's options for reading it, each with `prefix`.
    fn options(&self, prefix: &str) -> OsString {
        let key = if self.format == "vvfat" { "dir" } else { "file.filename" };
        option(&format!("{prefix}driver={},{prefix}{key}=", self.format), &self.path)
    }

    /// The same through a new layer, in the file `layer`, that takes all writes.
    pub fn writable(&self, prefix: &str, layer: &Path) -> Result<OsString> {
        overlay::create(layer, self.size)?;
        let mut options =
            option(&format!("cache=unsafe,{prefix}driver=qcow2,{prefix}file.filename="), layer);
        options.push(",");
        options.push(self.options(&format!("{prefix}backing.")));
        Ok(options)
    }
}

/// Attaches `boot`, which comes first, and the machine's other drives. Returns the user's own
/// arguments for QEMU, in which an IDE drive without a place has got one of those that are left.
pub fn attach(
    command: &mut Command,
    machine: &Builder,
    boot: Option<Source>,
    folder: &Path,
) -> Result<Vec<OsString>> {
    let (has_boot, mut has_boot_options) = (boot.is_some(), false);
    let mut drives: Vec<(Source, Drive)> =
        boot.map(|source| (source, Drive::default())).into_iter().collect();
    for (file, options) in &machine.drives {
        let open = || anyhow::Ok((Source::open(file)?, options.parse::<Drive>()?));
        let (source, drive) = open().with_context(|| format!("the drive {}", file.display()))?;
        if has_boot && !has_boot_options && source.path == drives[0].0.path {
            (drives[0].1, has_boot_options) = (drive, true);
        } else {
            drives.push((source, drive));
        }
    }

    // What QEMU loads as `-kernel` has the first place in the boot order.
    let rank = u8::from(
        machine.has_qemu_option("kernel") || command.get_args().any(|word| word == "-kernel"),
    );
    let mut controllers = Controllers::new(machine);
    for (index, (source, drive)) in drives.iter().enumerate() {
        let (id, bus, boots) =
            (format!("drive{index}"), drive.bus.unwrap_or(source.bus), has_boot && index == 0);
        let mut options = OsString::from(format!("id={id},if=none,{}", faults(drive)));
        let prefix = if drive.faults.is_empty() { "" } else { "image." };
        if bus == Bus::Cdrom {
            options.push("media=cdrom,readonly=on,");
            options.push(source.options(prefix));
        } else {
            options.push(source.writable(prefix, &folder.join(&id))?);
        }
        let mut device = match bus {
            Bus::Ide => format!("ide-hd,werror=report,{}", controllers.ide_address(0)?),
            Bus::Cdrom => format!("ide-cd,{}", controllers.ide_address(CD_PLACE)?),
            Bus::Floppy => format!("floppy,unit={}", controllers.floppy_unit(command)?),
            Bus::Virtio if boots => {
                format!("virtio-blk-pci,werror=report,addr={BOOT_DISK_SLOT:#x}")
            }
            Bus::Virtio => "virtio-blk-pci,werror=report".into(),
            Bus::Nvme => format!("nvme,serial={id}"),
        };
        if boots && bus == Bus::Floppy {
            command.args(["-global", &format!("isa-fdc.bootindexA={rank}")]);
        } else if boots {
            device += &format!(",bootindex={rank}");
        }
        command.arg("-drive").arg(options).args(["-device", &format!("{device},drive={id}")]);
    }
    controllers.place_rest(&machine.extra)
}

/// The options of QEMU's `blkdebug`, whose event `none` comes as the drive is opened.
fn faults(drive: &Drive) -> String {
    let mut options = String::from(if drive.faults.is_empty() { "" } else { "driver=blkdebug," });
    for (index, (access, sector)) in drive.faults.iter().enumerate() {
        let rule = format!("inject-error.{index}");
        options += &format!("{rule}.event=none,{rule}.iotype={access},");
        options.extend(sector.map(|sector| format!("{rule}.sector={sector},")));
    }
    options
}

/// The places on the board's own controllers.
struct Controllers {
    is_q35: bool,
    /// For each place of an IDE or SATA drive, by QEMU's `index`.
    is_taken: Vec<bool>,
    has_ide_drive: bool,
    floppies: usize,
}

impl Controllers {
    /// The places that the user's own arguments name are taken from the start.
    fn new(machine: &Builder) -> Self {
        let is_q35 = machine.is_q35();
        let mut is_taken = vec![false; if is_q35 { 6 } else { 4 }];
        for pair in machine.extra.windows(2) {
            let (option, value) = (pair[0].to_string_lossy(), pair[1].to_string_lossy());
            let place = match option.trim_start_matches('-') {
                "cdrom" => Some(CD_PLACE),
                "drive" if is_ide(&value) => {
                    field(&value, "index").and_then(|index| index.parse().ok())
                }
                name => ["hda", "hdb", "hdc", "hdd"].iter().position(|known| *known == name),
            };
            if let Some(is_taken) = place.and_then(|place| is_taken.get_mut(place)) {
                *is_taken = true;
            }
        }
        Self { is_q35, is_taken, has_ide_drive: false, floppies: 0 }
    }

    /// Takes the first free place from `first` on, or else any.
    fn take(&mut self, first: usize) -> Result<usize> {
        let count = self.is_taken.len();
        let free = (first..count).chain(0..first).find(|&place| !self.is_taken[place]);
        let place = free.with_context(|| {
            format!(
                "the board has room for {count} IDE drives; give the others the option `virtio`"
            )
        })?;
        self.is_taken[place] = true;
        Ok(place)
    }

    fn ide_address(&mut self, first: usize) -> Result<String> {
        let (place, units) = (self.take(first)?, if self.is_q35 { 1 } else { 2 });
        self.has_ide_drive = true;
        Ok(format!("bus=ide.{},unit={}", place / units, place % units))
    }

    fn floppy_unit(&mut self, command: &mut Command) -> Result<usize> {
        ensure!(
            self.floppies < 2,
            "the board has room for 2 floppy drives; give the others the option `ide`"
        );
        if self.is_q35 && self.floppies == 0 {
            command.args(["-device", "isa-fdc"]);
        }
        self.floppies += 1;
        Ok(self.floppies - 1)
    }

    /// Left to itself, QEMU would make the first such drive the primary master.
    fn place_rest(&mut self, arguments: &[OsString]) -> Result<Vec<OsString>> {
        let mut placed = arguments.to_vec();
        for (index, pair) in arguments.windows(2).enumerate() {
            let value = pair[1].to_string_lossy();
            let has_place = ["index", "bus", "unit"].iter().any(|key| field(&value, key).is_some());
            if self.has_ide_drive
                && (pair[0] == "-drive" || pair[0] == "--drive")
                && is_ide(&value)
                && !has_place
            {
                placed[index + 1].push(format!(",index={}", self.take(0)?));
            }
        }
        Ok(placed)
    }
}

fn is_ide(drive: &str) -> bool {
    field(drive, "if").is_none_or(|bus| bus == "ide")
}

fn field<'a>(options: &'a str, key: &str) -> Option<&'a str> {
    options.split(',').find_map(|part| part.strip_prefix(key)?.strip_prefix('='))
}
