//! The session with someone else's kernel, EFI application or disk image. Such a guest talks on
//! COM1. Once it stops, QEMU stays, paused, so that its screen and registers can still be read.

mod log;
mod ovmf;
mod reader;

use std::{
    io::{self, Read, Write},
    sync::Once,
    thread,
    time::{Duration, Instant},
};

use gx_setup::progress;
use ovmf::OvmfFilter;
use reader::Ports;

use super::{
    Machine, POLL_INTERVAL, Session,
    vm::{
        Vm,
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
/// How many times in a row the processors must be found halted in the same state. One that has
/// just been woken may not have run yet.
const HALT_SAMPLES: u32 = 3;
const RESET_CONTROL_PORT: u16 = 0xCF9;

pub struct GuestSession {
    pub vm: Vm,
    stop: Option<Stop>,
    ovmf: Option<OvmfFilter>,
    /// Input is held back until then, or until the guest prints.
    input_from: Instant,
    /// The registers with which all processors were last found halted, and how often in a row.
    halt: (Option<String>, u32),
}

impl Machine {
    /// Waits until [another kernel](crate::Builder::kernel) writes to port 0xF4, and returns what.
    /// The custom is 0x10 for success. If it ends in any other way, that is [`Error::Crashed`].
    pub fn wait_for_exit(&mut self) -> Result<u32> {
        self.relay(None::<io::Empty>, &mut io::sink())
    }

    /// The same, with `input` and `output` connected to its COM1 meanwhile.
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
            let result =
                guest.poll("the kernel to write to port 0xF4", delay.unwrap_or(Duration::MAX));
            output.write_all(guest.vm.received.drain(..).as_slice())?;
            output.flush()?;
            match result {
                Err(Error::Exited(value)) => return Ok(value),
                other => other?,
            }
        }
    }

    /// Whether another kernel has written `expected` to port 0xF4. Where QEMU does not log writes to
    /// devices, only the low byte can be seen and is compared.
    pub fn has_exited_with(&mut self, expected: u32) -> bool {
        let stop = self.guest().ok().and_then(|guest| guest.stop.as_ref());
        matches!(stop, Some(&Stop::Verdict { value, mask }) if value == expected & mask)
    }

    /// Watches another kernel for up to a second, until it has stopped or is halted with interrupts
    /// off. It fails if the kernel ends with anything but 0x10 at port 0xF4.
    pub fn watch(&mut self) -> Result<()> {
        let (guest, end) = (self.guest()?, Instant::now() + GRACE_PERIOD);
        // That takes none of the test's time.
        guest.vm.set_timeout(guest.vm.time_left().saturating_add(2 * GRACE_PERIOD));
        while guest.stop.is_none() && !guest.is_halted() && Instant::now() < end {
            guest.handle_event("the test to end", POLL_INTERVAL)?;
        }
        if self.has_exited_with(gx_link::Exit::PowerOff as u32) {
            return Ok(());
        }
        self.guest()?.check_running()
    }
}

impl GuestSession {
    pub fn start(config: &Builder) -> Result<Self> {
        let (ports, connections) = Ports::new()?;
        let mut vm = Vm::start(config, connections)?;
        ports.read(&mut vm)?;
        let mut session =
            Self { vm, stop: None, ovmf: None, input_from: Instant::now(), halt: (None, 0) };
        session.begin_boot();
        Ok(session)
    }

    fn begin_boot(&mut self) {
        let media = &self.vm.media;
        self.ovmf = (media.firmware == Firmware::Uefi).then(OvmfFilter::default);
        self.input_from = Instant::now() + INPUT_DELAY[usize::from(media.layout.is_none())];
        (self.stop, self.halt) = (None, (None, 0));
    }

    fn input_delay(&self) -> Option<Duration> {
        Some(self.input_from.saturating_duration_since(Instant::now())).filter(|d| !d.is_zero())
    }

    fn is_halted(&self) -> bool {
        self.halt.1 >= HALT_SAMPLES
    }

    /// Handles one event, as [`Session::poll`] does, but a guest that has stopped is no error.
    fn handle_event(&mut self, awaited: &str, patience: Duration) -> Result<()> {
        match self.vm.next(patience.min(POLL_INTERVAL))? {
            Event::Uart(bytes) => self.receive(bytes),
            Event::Stopped(stop) => self.note_stop(stop),
            Event::Restarted => self.begin_boot(),
            Event::Nothing if patience >= POLL_INTERVAL => {
                let now = self.vm.halted_registers();
                let count = if now == self.halt.0 { self.halt.1 + 1 } else { 1 };
                self.halt = if now.is_some() { (now, count) } else { (None, 0) };
            }
            Event::TimedOut => return Err(self.timeout_error(awaited)),
            Event::Ended(ending) => return Err(ending.into()),
            _ => {}
        }
        Ok(())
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
    fn receive(&mut self, mut bytes: Vec<u8>) {
        if let Some(ovmf) = &mut self.ovmf {
            bytes = ovmf.filter(&bytes);
            self.stop = self.stop.take().or(ovmf.boot_failure.clone().map(Stop::BootFailure));
        }
        if !bytes.is_empty() {
            self.input_from = Instant::now();
        }
        self.halt = (None, 0);
        self.vm.add_to_transcript(&bytes);
        self.vm.received.extend(bytes);
    }

    fn note_stop(&mut self, mut stop: Stop) {
        static WARNING: Once = Once::new();
        match stop {
            Stop::Verdict { mask: 0xFF, .. } => WARNING.call_once(|| {
                let text = "only the low byte of the value at port 0xF4 can be judged: QEMU's trace log is missing or redirected";
                progress::say("Warning", text);
            }),
            // Firmware follows its write to that port with a triple fault, which gets to run.
            Stop::TripleFault { .. } if self.vm.port_in_dx() == Some(RESET_CONTROL_PORT) => stop = Stop::Reset,
            _ => {}
        }
        self.stop.get_or_insert(stop);
    }

    /// Fails with how the guest has stopped, if it has.
    fn check_running(&self) -> Result<()> {
        let no_verdict = |how: &str| format!("the guest has {how}, with no verdict at port 0xF4");
        let Some(stop) = &self.stop else { return Ok(()) };
        Err(Error::Crashed(match stop {
            Stop::Verdict { value, .. } => return Err(Error::Exited(*value)),
            Stop::PowerOff => no_verdict("powered off"),
            Stop::Reset => no_verdict("reset the machine, or found nothing to boot"),
            Stop::TripleFault { chain, address } => {
                format!("triple fault: {chain}\nit began at {}", self.vm.kernel_place(*address))
            }
            Stop::BootFailure(line) => {
                format!("the firmware is back, and there is no verdict ({line})")
            }
        }))
    }
}

impl Session for GuestSession {
    fn vm(&mut self) -> &mut Vm {
        &mut self.vm
    }

    fn poll(&mut self, awaited: &str, patience: Duration) -> Result<()> {
        self.check_running()?;
        self.handle_event(awaited, patience)
    }

    fn timeout_error(&mut self, awaited: &str) -> Error {
        Error::Timeout(format!("{awaited}\n{}", self.vm.describe_cpu()).trim_end().into())
    }

    fn before_input(&mut self) -> Result<()> {
        while let Some(delay) = self.input_delay() {
            self.poll("the kernel to start", delay)?;
        }
        self.check_running()
    }

    fn after_input(&mut self) -> Result<()> {
        self.run_for("the keys to be typed", KEY_TIME)
    }
}
