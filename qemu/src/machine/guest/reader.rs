//! The thread that turns all that comes from another kernel's machine into events, in its order.
//!
//! The exit port is a UART, which sends the low byte of a write to us and then copies it into a
//! pipe that we have filled. That holds the guest in the middle of the write, while we take all that
//! it has printed. What it prints once we let go is dropped.

use std::{
    io::{self, BufRead, PipeReader, Read, Write},
    os::{fd::AsFd, unix::net::UnixStream},
    sync::mpsc::SendError,
    thread,
    time::Duration,
};

use gx_link::launcher;
use gx_setup::progress;
use rustix::io::ioctl_fionbio;
use serde_json::{Value, json};

use super::log::Log;
use crate::{
    boot::arguments::{EVENTS_FD, HOLD_FD, LAUNCHER_FD, LOG_FD, VERDICT_FD},
    machine::vm::{
        Connections, Prepared, Qemu,
        events::{Event, Outbox, Stop, drain, wait_for_any},
        qmp::Qmp,
    },
};

/// QEMU sends each byte by itself, and waking this thread for each would slow the guest down. The
/// socket holds a few hundred of them.
const BATCH_TIME: Duration = Duration::from_micros(300);

/// The connections that only another kernel's machine has.
pub struct Ports {
    monitor: Qmp,
    verdict: UnixStream,
    launcher: UnixStream,
    hold: PipeReader,
    log: PipeReader,
}

impl Ports {
    pub fn new() -> io::Result<(Self, Connections)> {
        let mut ends = Connections::default();
        let (hold, mut filler) = io::pipe()?;
        ioctl_fionbio(&filler, true)?;
        for size in [4096, 1] {
            while filler.write(&[0; 4096][..size]).is_ok() {}
        }
        ioctl_fionbio(&filler, false)?;
        ends.add(HOLD_FD, filler.into());

        let (monitor, log) = (Qmp::new(ends.socket(EVENTS_FD)?)?, ends.pipe(LOG_FD)?);
        ioctl_fionbio(&log, true)?;
        let (verdict, launcher) = (ends.socket(VERDICT_FD)?, ends.socket(LAUNCHER_FD)?);
        Ok((Self { monitor, verdict, launcher, hold, log }, ends))
    }

    /// Starts QEMU with them, and with whatever `add` gives it besides.
    pub fn spawn(
        prepared: &Prepared,
        add: impl FnOnce(&mut Connections) -> io::Result<()>,
    ) -> anyhow::Result<(Self, Qemu)> {
        let (ports, mut connections) = Self::new()?;
        add(&mut connections)?;
        Ok((ports, prepared.spawn(connections)?))
    }

    /// Starts to read them.
    pub fn read(mut self, qemu: &Qemu, may_change_log: bool) -> io::Result<()> {
        // Only once a monitor has answered is it sure to get events. If not, QEMU is ending.
        let kvm: Value = self.monitor.execute("query-kvm", json!({})).unwrap_or_default();
        let reader = Reader {
            uart: qemu.uart.try_clone()?,
            monitor: self.monitor.into_socket(),
            verdict: self.verdict,
            launcher: self.launcher,
            hold: Some(self.hold),
            log_pipe: self.log,
            log: Log::default(),
            events: qemu.outbox.clone(),
            may_change_log,
            uses_kvm: kvm["enabled"] == true,
        };
        thread::spawn(move || reader.run());
        Ok(())
    }
}

struct Reader {
    uart: UnixStream,
    monitor: UnixStream,
    verdict: UnixStream,
    launcher: UnixStream,
    /// Until there is a verdict.
    hold: Option<PipeReader>,
    log_pipe: PipeReader,
    log: Log,
    events: Outbox,
    /// Not if the user has chosen what is logged, or once it has been changed.
    may_change_log: bool,
    uses_kvm: bool,
}

impl Reader {
    /// It fails once the machine has been dropped.
    fn run(mut self) -> Result<(), SendError<Event>> {
        let [mut messages, mut logged, mut reports] = [const { Vec::<u8>::new() }; 3];
        let mut is_open = true;
        while is_open && self.wait() {
            // What says that the guest has stopped is read first, so that none of its output is missed.
            let (mut verdict, mut printed) = (Vec::<u8>::new(), Vec::<u8>::new());
            is_open = drain(&self.monitor, &mut messages);
            drain(&self.verdict, &mut verdict);
            drain(&self.launcher, &mut reports);
            let _ = self.log_pipe.read_to_end(&mut logged); // It fails once the pipe is empty.
            drain(&self.uart, &mut printed);

            take_lines(&mut logged, |line| self.log.add(line));
            if self.may_change_log && self.log.is_costly() {
                self.may_change_log = false;
                self.set_log(
                    "cpu_reset,trace:serial_write,trace:pckbd_kbd_write_command",
                    "traces",
                );
            }
            let is_printing = self.hold.is_some() && !printed.is_empty();
            if is_printing {
                self.events.send(Event::Uart(printed))?;
            }
            let mut events = take_reports(&mut reports);
            events.retain(|_| self.hold.is_some());
            take_lines(&mut messages, |line| events.extend(self.event_for(line)));
            events.into_iter().try_for_each(|event| self.events.send(event))?;
            if let (Some(&byte), Some(_)) = (verdict.first(), &self.hold) {
                self.log.begin_verdict(byte);
                // By its answer the write is over, and all of it is in the log.
                let _ = self.monitor.write_all(br#"{"execute": "stop", "id": "verdict"}"#);
                self.hold = None;
            } else if is_printing {
                thread::sleep(BATCH_TIME);
            }
        }
        self.events.send(Event::Closed)
    }

    fn set_log(&mut self, items: &str, id: &str) {
        let arguments = json!({ "command-line": format!("log {items}") });
        let command =
            json!({ "execute": "human-monitor-command", "arguments": arguments, "id": id });
        // If QEMU has ended, the monitor is about to say so.
        let _ = self.monitor.write_all(command.to_string().as_bytes());
    }

    fn wait(&self) -> bool {
        let Self { uart, monitor, verdict, launcher, log_pipe, .. } = self;
        wait_for_any([
            uart.as_fd(),
            monitor.as_fd(),
            verdict.as_fd(),
            launcher.as_fd(),
            log_pipe.as_fd(),
        ])
    }

    fn event_for(&mut self, line: &[u8]) -> Option<Event> {
        let message: Value = serde_json::from_slice(line).ok()?;
        if message["id"] == "traces" && message["return"] != "" {
            // This QEMU's log has no traces.
            self.set_log("cpu_reset", "plain");
        }
        if self.hold.is_none() {
            return (message["id"] == "verdict").then(|| Event::Stopped(self.log.verdict()));
        }
        match (message["event"].as_str()?, message["data"]["reason"].as_str()?) {
            ("SHUTDOWN", "guest-shutdown") => Some(Event::Stopped(Stop::PowerOff)),
            ("SHUTDOWN", "guest-reset") => Some(Event::Stopped(self.reset())),
            ("RESET", reason) => {
                self.log = Log::default();
                Some(Event::Restarted { by_host: reason.starts_with("host") })
            }
            _ => None,
        }
    }

    /// What a reset by the guest was.
    fn reset(&self) -> Stop {
        if self.uses_kvm && !self.log.has_kvm_exits {
            progress::warn_once(
                "warning: under KVM a triple fault looks like a reset, since QEMU's trace log is \
                 missing or redirected; `--accel tcg` tells them apart",
            );
        }
        match self.log.reset() {
            Stop::TripleFault(_) if self.uses_kvm => Stop::TripleFaultUnderKvm,
            stop => stop,
        }
    }
}

/// Takes the launcher's whole reports, and skips whatever else has been written to its port.
fn take_reports(bytes: &mut Vec<u8>) -> Vec<Event> {
    let (mut events, mut rest) = (Vec::<Event>::new(), &bytes[..]);
    while let [name, value, ..] = rest.as_chunks().0 {
        let value = u64::from_le_bytes(*value);
        events.extend(match *name {
            launcher::READY => Some(Event::Ready),
            launcher::LOADED => Some(Event::Loaded(value)),
            launcher::REFUSED => Some(Event::Stopped(Stop::Refused(value))),
            launcher::RETURNED | launcher::SHUT_DOWN => Some(Event::Stopped(Stop::Efi {
                status: value,
                has_shut_down: *name == launcher::SHUT_DOWN,
            })),
            _ => None,
        });
        rest = &rest[1..];
    }
    bytes.drain(..bytes.len() - rest.len());
    events
}

/// Hands over the whole lines of `bytes`, and leaves the rest.
fn take_lines(bytes: &mut Vec<u8>, mut take: impl FnMut(&[u8])) {
    let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    let mut rest = &bytes[..whole];
    while !rest.is_empty() {
        let line = rest;
        take(&line[..rest.skip_until(b'\n').unwrap_or(0)]);
    }
    bytes.drain(..whole);
}
