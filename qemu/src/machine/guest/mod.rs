//! The session with someone else's kernel, EFI application or disk image. Such a guest talks on
//! COM1. Once it stops, QEMU stays, paused, so that its screen and registers can still be read.

mod ending;
mod halt;
mod log;
mod ovmf;
mod power;
mod printed;
mod reader;
mod saved;

use std::{
    io::{self, Read, Write},
    thread,
    time::{Duration, Instant},
};

pub use ending::End;
use gx_setup::progress;
use halt::Halt;
pub use log::Log;
pub use ovmf::OvmfFilter;
use printed::Printed;
use reader::Ports;
use serde_json::json;

use super::{
    Machine, POLL_INTERVAL, Session,
    vm::{
        Prepared, Vm,
        events::{Event, Stop},
    },
};
use crate::{
    Error, Result,
    config::{Builder, Firmware},
    limits::{GRACE_PERIOD, INPUT_DELAY},
};

/// A guest does not say when it has read a key, so it gets this long.
const KEY_TIME: Duration = Duration::from_millis(25);
/// How long it gets to go on after a forbidden text, which is often the start of a longer report.
const REPORT_TIME: Duration = Duration::from_millis(100);
const RESET_CONTROL_PORT: u16 = 0xCF9;

pub struct GuestSession {
    pub vm: Vm,
    stop: Option<Stop>,
    printed: Printed,
    ovmf: Option<OvmfFilter>,
    /// Input is held back until then, or until the guest prints.
    input_from: Instant,
    halt: Halt,
    /// Whether someone may be looking at a halted guest, in a window or a debugger.
    may_stay_halted: bool,
    /// Whether QEMU's log is ours alone.
    may_change_log: bool,
    /// Whether it has powered off, as it was expected to.
    is_off: bool,
    /// Whether a reset by the host is under way.
    is_resetting: bool,
    /// Whether the user's own arguments have QEMU carry out the guest's resets.
    resets_by_itself: bool,
}

impl Machine {
    /// Waits until [another kernel](crate::Builder::kernel) writes to port 0xF4, and returns what.
    /// The custom is 0x10 for success. If it ends in any other way, that is [`Error::Crashed`].
    pub fn wait_for_exit(&mut self) -> Result<u32> {
        let guest = self.guest()?;
        loop {
            match guest.wait("the kernel to write to port 0xF4") {
                Err(Error::Exited(value)) => return Ok(value),
                other => other?,
            }
            guest.vm.received.clear();
        }
    }

    /// The same, with `input` and `output` connected to its COM1 meanwhile. What goes to `output` is
    /// not kept.
    pub fn relay(
        &mut self,
        mut input: Option<impl Read + Send + 'static>,
        output: &mut impl Write,
    ) -> Result<u32> {
        let guest = self.guest()?;
        loop {
            let delay = guest.input_delay();
            if let Some(mut input) = input.take_if(|_| delay.is_none()) {
                let mut uart = guest.vm.qemu.uart.try_clone()?;
                thread::spawn(move || io::copy(&mut input, &mut uart));
            }
            let result = guest.poll("the guest to end", delay.unwrap_or(Duration::MAX));
            guest.printed.forget();
            output.write_all(guest.vm.received.drain(..).as_slice())?;
            output.flush()?;
            match result {
                Err(Error::Exited(value)) => return Ok(value),
                other => other?,
            }
        }
    }

    /// All that another kernel has printed so far, since the first boot, with LF for CRLF. It does
    /// not wait for more.
    pub fn printed(&mut self) -> Result<String> {
        let (guest, end) = (self.guest()?, Instant::now() + POLL_INTERVAL);
        while guest.take_event("its output", Duration::ZERO)? && Instant::now() < end {}
        guest.check_printed()?;
        Ok(guest.printed.text())
    }
}

impl GuestSession {
    pub fn start(config: &Builder) -> Result<Self> {
        let prepared = Prepared::new(config)?;
        let (ports, qemu) = match saved::restore(config, &prepared) {
            Some(restored) => restored,
            None => Ports::spawn(&prepared, |_| Ok(()))?,
        };
        let may_change_log = !config.has_qemu_option("d") && !config.has_qemu_option("D");
        ports.read(&qemu, may_change_log)?;
        let mut vm = Vm::new(config, qemu, prepared);
        vm.start_processor();
        let mut session = Self {
            vm,
            stop: None,
            printed: Printed::new(config.forbidden.clone()),
            ovmf: None,
            input_from: Instant::now(),
            halt: Halt::new(),
            may_stay_halted: config.window
                || config.gdb
                || config.has_qemu_option("s")
                || config.has_qemu_option("gdb"),
            may_change_log,
            is_off: false,
            is_resetting: false,
            resets_by_itself: config
                .extra
                .iter()
                .any(|word| word.to_string_lossy().contains("reboot=reset")),
        };
        session.begin_boot();
        Ok(session)
    }

    fn begin_boot(&mut self) {
        let media = &self.vm.media;
        self.ovmf = (media.firmware == Firmware::Uefi).then(OvmfFilter::default);
        self.input_from = Instant::now() + INPUT_DELAY[usize::from(media.layout.is_none())];
        (self.stop, self.halt, self.is_off, self.vm.image_base) = (None, Halt::new(), false, None);
    }

    fn input_delay(&self) -> Option<Duration> {
        Some(self.input_from.saturating_duration_since(Instant::now())).filter(|d| !d.is_zero())
    }

    /// Whether it is halted for good.
    pub fn is_halted(&self) -> bool {
        self.stop.is_none() && self.halt.is_for_good() && !self.may_stay_halted
    }

    /// Handles one event, as [`Session::poll`] does, but a guest that has stopped is no error.
    fn handle_event(&mut self, awaited: &str, patience: Duration) -> Result<()> {
        self.take_event(awaited, patience)?;
        self.check_printed()
    }

    /// The same, whatever the guest has printed. Says whether there was an event.
    fn take_event(&mut self, awaited: &str, patience: Duration) -> Result<bool> {
        match self.vm.next(patience.min(POLL_INTERVAL))? {
            Event::Uart(bytes) => self.receive(bytes)?,
            Event::Stopped(stop) => self.note_stop(stop),
            Event::Loaded(base) => self.vm.image_base = Some(base),
            Event::Restarted { by_host } => {
                self.is_resetting &= !by_host;
                self.begin_boot();
            }
            Event::Nothing => {
                self.halt.sample(&mut self.vm);
                return Ok(false);
            }
            Event::TimedOut => return Err(self.timeout_error(awaited)),
            Event::Ended(ending) => return Err(ending.into()),
            _ => {}
        }
        Ok(true)
    }

    /// Lets `time` pass, whatever the guest does.
    pub fn run_for(&mut self, awaited: &str, time: Duration) -> Result<()> {
        let end = Instant::now() + time;
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            self.handle_event(awaited, left)?;
        }
        Ok(())
    }

    /// Keeps what has come from COM1, without the firmware's part.
    fn receive(&mut self, mut bytes: Vec<u8>) -> Result<()> {
        if let Some(ovmf) = &mut self.ovmf {
            bytes = ovmf.filter(&bytes);
            self.stop = self.stop.take().or(ovmf.stop.take());
        }
        if !bytes.is_empty() {
            self.input_from = Instant::now();
        }
        self.halt = Halt::new();
        self.printed.add(&bytes)?;
        self.vm.add_to_transcript(&bytes);
        self.vm.received.extend(bytes);
        Ok(())
    }

    fn note_stop(&mut self, mut stop: Stop) {
        match stop {
            Stop::Verdict { mask: 0xFF, .. } => progress::warn_once(
                "warning: only the low byte of the value at port 0xF4 can be judged, since QEMU's \
                 trace log is missing or redirected",
            ),
            // Firmware follows its write to that port with a triple fault, which gets to run.
            Stop::TripleFault(_) if self.vm.port_in_dx() == Some(RESET_CONTROL_PORT) => {
                stop = Stop::Reset
            }
            _ => {}
        }
        if self.stop.is_none() && stop == Stop::TripleFault(None) {
            stop = Stop::TripleFault(self.repeat_triple_fault());
        }
        self.stop.get_or_insert(stop);
    }

    /// For one that came while exceptions were not logged. A device's interrupt does not come again.
    fn repeat_triple_fault(&mut self) -> Option<(String, u64)> {
        let address = self.vm.program_counter();
        let unknown = address.map(|address| ("its exceptions are not known".into(), address));
        if self.vm.rewind().and_then(|()| self.vm.qmp("cont", json!({}))).is_err() {
            return unknown;
        }
        let end = Instant::now() + GRACE_PERIOD;
        while let Some(event) = end
            .checked_duration_since(Instant::now())
            .and_then(|left| self.vm.qemu.inbox.next(left))
        {
            if let Event::Stopped(Stop::TripleFault(found @ Some(_))) = event {
                return found;
            }
        }
        let _ = self.vm.qmp("stop", json!({})); // Whatever it does now counts for nothing.
        unknown
    }

    /// Fails if the guest has printed a forbidden text.
    fn check_printed(&mut self) -> Result<()> {
        if self.printed.violation().is_some() {
            let end = Instant::now() + REPORT_TIME;
            while Instant::now() < end
                && self.stop.is_none()
                && self.take_event("", POLL_INTERVAL).is_ok()
            {}
        }
        self.printed.violation().map_or(Ok(()), |violation| Err(Error::Unexpected(violation)))
    }

    /// Fails with how the guest has stopped, if it has.
    fn check_running(&mut self) -> Result<()> {
        self.check_printed()?;
        self.stop.clone().map_or(Ok(()), |stop| Err(self.error_for(&stop)))
    }
}

impl Session for GuestSession {
    fn vm(&mut self) -> &mut Vm {
        &mut self.vm
    }

    fn poll(&mut self, awaited: &str, patience: Duration) -> Result<()> {
        self.check_running()?;
        if self.is_halted() {
            let place = self.vm.describe_cpu();
            let text = format!(
                "the guest has halted with interrupts off, while gx waited for {awaited}\n{place}"
            );
            return Err(Error::Crashed(text.trim_end().into()));
        }
        self.handle_event(awaited, patience)
    }

    fn timeout_error(&mut self, awaited: &str) -> Error {
        Error::Timeout(format!("{awaited}\n{}", self.vm.describe_cpu()).trim_end().into())
    }

    fn before_input(&mut self) -> Result<()> {
        while let Some(delay) = self.input_delay().filter(|_| !self.is_halted()) {
            self.poll("the kernel to start", delay)?;
        }
        self.check_running()
    }

    fn after_input(&mut self) -> Result<()> {
        self.run_for("the keys to be typed", KEY_TIME)
    }
}
