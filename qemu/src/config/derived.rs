//! What follows from a [`Builder`]'s options: defaults, what QEMU's own arguments say, and whether
//! all of it goes together.

use std::{env, ffi::OsString, time::Duration};

use anyhow::ensure;

use super::{Builder, Console, Firmware};
use crate::limits::{
    DEFAULT_DISK, DEFAULT_SCREEN, DEFAULT_TIMEOUT, DISK, MAX_CPUS, MAX_SCREEN, MIN_SCREEN,
};

impl Builder {
    /// Whether it runs something else than our kernel.
    pub(crate) fn has_guest(&self) -> bool {
        self.guest.is_some() || self.rom.is_some()
    }

    /// Whether it is our kernel on the usual board, where a reset leaves nothing of a test behind.
    pub(crate) fn is_plain(&self) -> bool {
        let Self { hardware, virtual_time, window, gdb, has_temporary_disk, .. } = *self;
        !(hardware || virtual_time || window || gdb || has_temporary_disk || self.has_guest())
            && self.disk.is_none()
            && self.extra.is_empty()
            && self.console == Console::Captured
    }

    pub(crate) fn get_timeout(&self) -> Duration {
        if self.gdb { Duration::MAX } else { self.timeout.unwrap_or(DEFAULT_TIMEOUT) }
    }

    pub(crate) fn get_screen(&self) -> [u16; 2] {
        self.screen.unwrap_or(DEFAULT_SCREEN)
    }

    pub(crate) fn get_disk_capacity(&self) -> u32 {
        self.disk_capacity.unwrap_or(DEFAULT_DISK)
    }

    /// The MiB of a `-m` among QEMU's arguments.
    pub(crate) fn memory_in_arguments(&self) -> Option<u32> {
        let value =
            self.extra.windows(2).rfind(|pair| pair[0] == "-m")?[1].to_str()?.to_uppercase();
        let size = value.split(',').next()?.trim_start_matches("SIZE=").trim_end_matches('B');
        match size.strip_suffix('G') {
            Some(gibibytes) => gibibytes.parse::<u32>().ok()?.checked_mul(1024),
            None => size.trim_end_matches('M').parse().ok(),
        }
    }

    /// Whether QEMU's arguments have the option `name`.
    pub(crate) fn has_qemu_option(&self, name: &str) -> bool {
        let mut options = self.extra.iter().filter_map(|word| word.to_str()?.strip_prefix('-'));
        options.any(|option| option.trim_start_matches('-') == name)
    }

    pub(crate) fn is_q35(&self) -> bool {
        let is_machine =
            |word: &OsString| ["-M", "-machine", "--machine"].iter().any(|name| word == name);
        self.extra
            .windows(2)
            .any(|pair| is_machine(&pair[0]) && pair[1].to_string_lossy().contains("q35"))
    }

    /// What to pass as `-accel`, unless QEMU's own arguments choose: it would take the first.
    pub(crate) fn accelerator(&self) -> Option<String> {
        let chooses = |word: &OsString| {
            let word = word.to_string_lossy();
            matches!(word.trim_start_matches('-'), "accel" | "enable-kvm")
                || word.split(',').any(|option| option.starts_with("accel="))
        };
        let from_environment = || env::var("GX_ACCEL").ok().filter(|name| !name.is_empty());
        (!self.extra.iter().any(chooses))
            .then(|| self.accel.clone().or_else(from_environment).unwrap_or("tcg".into()))
    }

    /// Whether that is `name`, with any options.
    pub(crate) fn has_accelerator(&self, name: &str) -> bool {
        self.accelerator().is_some_and(|chosen| chosen.split(',').next() == Some(name))
    }

    /// Refuses values that are out of range, or that do not go together.
    pub(crate) fn check(&self) -> anyhow::Result<()> {
        if let Some(name) = self.accelerator().filter(|_| self.virtual_time) {
            ensure!(
                self.has_accelerator("tcg"),
                "virtual time needs the accelerator tcg, not {name}"
            );
        }
        ensure!(
            self.cpus.is_none_or(|count| (1..=MAX_CPUS).contains(&count)),
            "a machine has from 1 to {MAX_CPUS} processors"
        );
        ensure!(!self.forbidden.iter().any(Vec::is_empty), "a forbidden text cannot be empty");
        let (least, most) = DISK.into_inner();
        ensure!(
            DISK.contains(&self.get_disk_capacity()),
            "a disk holds from {least} to {most} MiB"
        );

        let [width, height] = self.get_screen();
        let ([narrowest, lowest], [widest, highest]) = (MIN_SCREEN, MAX_SCREEN);
        ensure!(
            width.is_multiple_of(8)
                && (narrowest..=widest).contains(&width)
                && (lowest..=highest).contains(&height),
            "the screen must be from {narrowest}x{lowest} to {widest}x{highest}, and a multiple of 8 wide"
        );
        ensure!(
            self.firmware != Firmware::Bios || [width, height] == DEFAULT_SCREEN,
            "a BIOS boot cannot have a {width}x{height} screen; boot directly or by UEFI"
        );
        Ok(())
    }
}
