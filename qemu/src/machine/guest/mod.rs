//! The session with someone else's kernel, EFI application or disk image. Such a guest talks on
//! COM1, and gives its verdict by writing to the exit port.

mod log;
mod ovmf;

use std::{
    io::{self, Read, Write},
    panic::AssertUnwindSafe,
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use log::Log;
use ovmf::OvmfFilter;

use super::{
    Machine, POLL_INTERVAL, Session,
    vm::{Ending, Ports, Vm, events::Event},
};
use crate::{
    Error, Result,
    config::{Builder, Firmware},
    limits::INPUT_DELAY,
};

/// A guest does not say when it has read a key, so it gets this long.
const KEY_TIME: Duration = Duration::from_millis(25);

pub struct GuestSession {
    pub vm: Vm,
    /// Until QEMU has ended. It is only ever joined, so `Machine` stays unwind safe.
    log_reader: Option<AssertUnwindSafe<JoinHandle<Log>>>,
    log: Log,
    ovmf: Option<OvmfFilter>,
    keeps_running: bool,
    /// Input is held back until then, or until the guest prints.
    input_from: Instant,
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
                let mut uart = guest.vm.uart.try_clone()?;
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
}

impl GuestSession {
    pub fn start(config: &Builder, vm: Vm, ports: Ports) -> Self {
        Self {
            log_reader: Some(AssertUnwindSafe(Log::read(ports.log, ports.events))),
            log: Log::default(),
            ovmf: (vm.media.firmware == Firmware::Uefi).then(OvmfFilter::default),
            keeps_running: config.keeps_running,
            input_from: Instant::now() + INPUT_DELAY[usize::from(vm.media.layout.is_none())],
            vm,
        }
    }

    fn input_delay(&self) -> Option<Duration> {
        Some(self.input_from.saturating_duration_since(Instant::now())).filter(|d| !d.is_zero())
    }

    /// Keeps what has come from COM1, without the firmware's part.
    fn receive(&mut self, mut bytes: Vec<u8>) -> Result<()> {
        if let Some(ovmf) = &mut self.ovmf {
            bytes = ovmf.filter(&bytes);
        }
        if !bytes.is_empty() {
            self.input_from = Instant::now();
        }
        self.vm.add_to_transcript(&bytes);
        self.vm.received.extend(bytes);
        match self.ovmf.as_ref().and_then(|ovmf| ovmf.boot_failure.as_ref()) {
            Some(line) => Err(Error::Crashed(format!(
                "the firmware is back, and there is no verdict ({line})"
            ))),
            None => Ok(()),
        }
    }

    fn exit_reason(&mut self, ending: Ending) -> Error {
        if let Some(reader) = self.log_reader.take() {
            self.log = reader.0.join().unwrap_or_default();
        }
        let (log, status) = (&self.log, ending.status);
        let is_silent = ending.stderr.lines().all(|line| line.contains("warning:"));
        // Where the user has redirected QEMU's log, only its status is left.
        let by_status =
            status.code().filter(|code| code % 2 == 1 && is_silent).map(|code| code as u32 >> 1);
        if let Some(value) = log.exit.or(by_status) {
            return Error::Exited(value);
        }
        if log.has_triple_faulted {
            let (chain, place) = (log.chain(), self.vm.kernel_place(log.address));
            return Error::Crashed(format!("triple fault: {chain}\nit began at {place}"));
        }
        // A guest may end before QEMU has begun to send events.
        let guess = if log.has_asked_for_reset { "guest-reset" } else { "guest-shutdown" };
        let guess = (status.success() && is_silent).then_some(guess);
        let how = match ending.reason.as_deref().or(guess) {
            Some("guest-reset") => "reset the machine, or found nothing to boot",
            Some("guest-shutdown") => "powered off",
            _ => return ending.into(),
        };
        Error::Crashed(format!("the guest has {how}, with no verdict at port 0xF4"))
    }
}

impl Session for GuestSession {
    fn vm(&mut self) -> &mut Vm {
        &mut self.vm
    }

    fn poll(&mut self, awaited: &str, patience: Duration) -> Result<()> {
        // A QEMU that keeps running has to be asked whether the guest has stopped, and then ended.
        let patience = if self.keeps_running { patience.min(POLL_INTERVAL) } else { patience };
        match self.vm.next(patience)? {
            Event::Uart(bytes) => self.receive(bytes)?,
            Event::Exit if self.keeps_running => self.vm.quit(),
            Event::Nothing if self.keeps_running && self.vm.run_state() == "shutdown" => {
                self.vm.quit()
            }
            Event::TimedOut => return Err(self.timeout_error(awaited)),
            Event::Ended(ending) => return Err(self.exit_reason(ending)),
            _ => {}
        }
        Ok(())
    }

    fn timeout_error(&mut self, awaited: &str) -> Error {
        Error::Timeout(format!("{awaited}\n{}", self.vm.describe_cpu()).trim_end().into())
    }

    fn before_input(&mut self) -> Result<()> {
        while let Some(delay) = self.input_delay() {
            self.poll("the kernel to start", delay)?;
        }
        Ok(())
    }

    fn after_input(&mut self) -> Result<()> {
        self.sleep("the keys to be typed", KEY_TIME)
    }
}
