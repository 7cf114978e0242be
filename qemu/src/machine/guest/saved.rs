//! Starts an EFI application from a saved machine, in which OVMF has booted and the launcher waits.
//!
//! A saved machine is two files in the cache: its RAM, which each run maps privately, and QEMU's
//! migration stream of all the rest. Whatever goes wrong here, the machine just boots.

use std::{
    fs::{self, File},
    io::{self, Read},
    os::unix::net::UnixListener,
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail, ensure};
use gx_setup::{Parts, Scratch, cache, progress};
use jiff::{Timestamp, tz::TimeZone};
use serde_json::json;

use super::Ports;
use crate::{
    boot::arguments::{GO, RAM_FD, STATE_FD},
    config::{Builder, GuestKind},
    limits::{MAX_SAVED_MACHINES, SLOW_BOOT_TIMEOUT},
    machine::vm::{Connections, Prepared, Qemu, events::Event, key::stamp},
};

/// QEMU's options that, but for [`OUTSIDE`], have the firmware see nothing that their words do not tell.
const PLAIN_OPTIONS: [&str; 8] =
    ["-M", "-machine", "-cpu", "-smp", "-m", "-device", "-drive", "-action"];
/// Parts of a device or a drive that the firmware reads before the launcher runs, or that are the host's.
const OUTSIDE: [&str; 12] = [
    "romfile",
    "loader",
    "pflash",
    "firmware",
    "kernel",
    "memory-backend",
    "usb-storage",
    "usb-bot",
    "usb-uas",
    "host",
    "vfio",
    "accel",
];
const POLL_INTERVAL: Duration = Duration::from_micros(500);

/// A paused QEMU in which the launcher is about to go on. The machine is saved first if need be.
pub fn restore(config: &Builder, prepared: &Prepared) -> Option<(Ports, Qemu)> {
    if prepared.media.kind != GuestKind::Efi || !can_be_saved(config) {
        return None;
    }
    let attempt = || {
        let saved = Saved::of(config, prepared)?;
        let files = saved.open(prepared)?;
        Ok(load(prepared, files).inspect_err(|_| saved.remove()))
    };
    // One that does not load is made anew.
    match attempt().and_then(|loaded| loaded.or_else(|_| attempt()?)) {
        Ok(restored) => Some(restored),
        Err(error) if error.is::<Unsavable>() => None,
        Err(error) => {
            progress::say(
                "Warning",
                &format!("OVMF boots anew, since its saved machine failed: {error:#}"),
            );
            None
        }
    }
}

/// As with an NVMe drive. Or QEMU has refused its arguments, which the boot will tell.
#[derive(Debug, thiserror::Error)]
#[error("the machine cannot be saved")]
struct Unsavable;

fn can_be_saved(config: &Builder) -> bool {
    let words: Vec<String> =
        config.extra.iter().map(|word| word.to_string_lossy().into()).collect();
    let is_plain = |value: &String| !OUTSIDE.iter().any(|part| value.contains(part));
    let Builder { cold_boot, window, gdb, virtual_time, .. } = *config;
    !(cold_boot || window || gdb || virtual_time)
        && config.rom.is_none()
        && (config.has_accelerator("tcg") || config.has_accelerator("kvm"))
        && config.devices.iter().all(is_plain)
        && words
            .chunks(2)
            .all(|pair| PLAIN_OPTIONS.contains(&&*pair[0]) && pair.iter().all(is_plain))
}

/// The path of a saved machine's files, without their extensions.
struct Saved(PathBuf);

impl Saved {
    fn of(config: &Builder, prepared: &Prepared) -> Result<Self> {
        let chips = gx_setup::ovmf(Path::new(prepared.launch.command.get_program()))?;
        let firmware =
            chips.iter().map(|chip| stamp(&chip.file)).collect::<io::Result<String>>()?;
        // The files of drives do not count, since the firmware has read none of them.
        let words = prepared.key()?;
        // The machine's clock follows the host's, at the offset that it was saved with.
        let offset = TimeZone::system().to_offset(Timestamp::now()).seconds();
        // Under KVM the guest sees the host's processor, as far as the host's kernel lets it. Neither
        // changes until the host boots again.
        let uses_kvm: bool = config.has_accelerator("kvm");
        let host_boot =
            uses_kvm.then(|| fs::read("/proc/sys/kernel/random/boot_id")).transpose()?;
        let launcher: Vec<u8> = fs::read(Parts::get()?.launcher())?;
        let key = cache::key((firmware, words, offset, host_boot, launcher));
        Ok(Self(cache::folder()?.join("machines").join(key)))
    }

    fn file(&self, extension: &str) -> PathBuf {
        self.0.with_extension(extension)
    }

    /// Changes if anything touches the two files.
    fn stamps(&self) -> io::Result<String> {
        Ok(stamp(&self.file("ram"))? + &stamp(&self.file("state"))?)
    }

    /// The RAM and the state, which are made first if they are missing or have been changed.
    fn open(&self, prepared: &Prepared) -> Result<[File; 2]> {
        let _lock = cache::lock_quietly(&self.0)?;
        let recorded = fs::read_to_string(self.file("done")).unwrap_or_default();
        if self.stamps().ok() != Some(recorded) {
            // Machines that are running keep the old files.
            self.remove();
            self.save(prepared).inspect_err(|_| self.remove())?;
            fs::write(self.file("done"), self.stamps()?)?;
            self.remove_oldest()?;
        }
        // QEMU wants to open the RAM for writing, though it maps it privately.
        Ok([
            File::options().read(true).write(true).open(self.file("ram"))?,
            File::open(self.file("state"))?,
        ])
    }

    fn save(&self, prepared: &Prepared) -> Result<()> {
        let ram = File::options().read(true).write(true).create_new(true).open(self.file("ram"))?;
        ram.set_len(u64::from(prepared.media.memory) << 20)?;
        let go = prepared.folder.path().join(GO);
        let usual = fs::read(&go)?;
        fs::write(&go, [0])?;
        let started = Ports::spawn(prepared, |ends| {
            ram.try_clone().map(|ram| use_ram(ends, prepared, ram, "on"))
        });
        // QEMU has read it by now.
        fs::write(&go, usual)?;
        let (ports, mut qemu) = started?;
        let answer = qemu.qmp.execute("query-migrate", json!({}));
        ensure!(answer.is_ok_and(|answer| answer["blocked-reasons"].is_null()), Unsavable);

        progress::say("Saving", "a machine that has booted OVMF (once)");
        ports.read(&qemu, false)?;
        qemu.qmp.execute("cont", json!({}))?;
        let end = Instant::now() + SLOW_BOOT_TIMEOUT;
        loop {
            match qemu.inbox.next(end.saturating_duration_since(Instant::now())) {
                Some(Event::Ready) => break,
                Some(Event::Uart(_)) => {}
                _ => bail!("the firmware has not started the launcher"),
            }
        }

        // QEMU takes no inherited descriptor for this.
        let folder = Scratch::with_plain_path()?;
        let (socket, mut file) =
            (folder.path().join("state"), File::create_new(self.file("state"))?);
        let listener = UnixListener::bind(&socket)?;
        let copy = thread::spawn(move || {
            io::copy(&mut listener.accept()?.0, &mut file).and_then(|_| file.sync_all())
        });
        migrate(&mut qemu, "migrate", &format!("unix:{}", socket.display()))?;
        drop(qemu);
        copy.join().ok().context("the state cannot be written")??;
        Ok(ram.sync_all()?)
    }

    fn remove(&self) {
        for extension in ["done", "ram", "state"] {
            let _ = fs::remove_file(self.file(extension)); // It may not be there.
        }
    }

    fn remove_oldest(&self) -> Result<()> {
        let entries = fs::read_dir(self.0.parent().context("the cache has no folder")?)?.flatten();
        let done =
            entries.filter(|entry| entry.path().extension().is_some_and(|end| end == "done"));
        let mut all: Vec<_> = done
            .filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path())))
            .collect();
        all.sort();
        all.into_iter().rev().skip(MAX_SAVED_MACHINES).for_each(|(_, path)| Self(path).remove());
        Ok(())
    }
}

fn load(prepared: &Prepared, [ram, mut state]: [File; 2]) -> Result<(Ports, Qemu)> {
    let (their_end, mut ours) = io::pipe()?;
    thread::spawn(move || io::copy(state.by_ref(), &mut ours));
    let (ports, mut qemu) = Ports::spawn(prepared, |ends| {
        use_ram(ends, prepared, ram, "off");
        ends.add(STATE_FD, their_end.into());
        ends.arguments.extend(["-incoming", "defer"].map(String::from));
        Ok(())
    })?;
    migrate(&mut qemu, "migrate-incoming", &format!("fd:{STATE_FD}"))?;
    Ok((ports, qemu))
}

fn use_ram(ends: &mut Connections, prepared: &Prepared, ram: File, share: &str) {
    let size = prepared.media.memory;
    let backend =
        format!("memory-backend-file,id=ram,size={size}M,mem-path=/dev/fd/{RAM_FD},share={share}");
    ends.add(RAM_FD, ram.into());
    ends.arguments
        .extend(["-object", &backend, "-machine", "memory-backend=ram"].map(String::from));
}

/// Moves all but the RAM out or in, and waits until that is done.
fn migrate(qemu: &mut Qemu, command: &str, uri: &str) -> Result<()> {
    let capabilities = json!([{ "capability": "x-ignore-shared", "state": true }]);
    qemu.qmp.execute("migrate-set-capabilities", json!({ "capabilities": capabilities }))?;
    qemu.qmp.execute(command, json!({ "uri": uri }))?;
    let end = Instant::now() + SLOW_BOOT_TIMEOUT;
    loop {
        let answer = qemu.qmp.execute("query-migrate", json!({}))?;
        if answer["status"] == "completed" {
            return Ok(());
        }
        ensure!(answer["status"] != "failed" && Instant::now() < end, "{command}: {answer}");
        thread::sleep(POLL_INTERVAL);
    }
}
