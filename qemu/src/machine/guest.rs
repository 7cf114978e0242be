//! A machine that runs someone else's kernel.

use std::{
    fs,
    io::{self, Read, Write},
    panic::{RefUnwindSafe, UnwindSafe},
    process::ExitStatus,
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use serde_json::json;

use crate::{
    Error, Machine, Result,
    guest::{banner::Banner, log::Log},
};

/// How often a machine is asked for what it does not announce.
pub(super) const POLL: Duration = Duration::from_millis(50);

pub(super) struct GuestState {
    /// Until QEMU has ended and it has been read.
    pub reader: Option<JoinHandle<Log>>,
    pub log: Log,
    /// By UEFI only.
    pub banner: Option<Banner>,
    pub lingers: bool,
    /// Until it has printed: when it gets its input all the same.
    pub settled: Option<Instant>,
}

// Users rely on these for `Machine`, and a `JoinHandle` would take them away. It is only joined.
impl UnwindSafe for GuestState {}
impl RefUnwindSafe for GuestState {}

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
        if self.guest.is_none() {
            return Err(Error::Impossible("only another kernel exits; ours powers off".into()));
        }
        loop {
            if let Some(mut input) = input.take_if(|_| self.time_to_settle().is_none()) {
                let mut uart = self.uart.try_clone()?;
                thread::spawn(move || io::copy(&mut input, &mut uart));
            }
            let result =
                self.pump_within("the kernel to write to port 0xF4", self.time_to_settle());
            output.write_all(self.received.drain(..).as_slice()).and_then(|()| output.flush())?;
            match result {
                Ok(_) => {}
                Err(Error::Exited(value)) => return Ok(value),
                Err(error) => return Err(error),
            }
        }
    }

    /// Lets `time` pass, unless the machine ends first.
    pub(crate) fn rest(&mut self, awaited: &str, time: Duration) -> Result<()> {
        let end = Instant::now() + time;
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            self.pump_within(awaited, Some(left))?;
        }
        Ok(())
    }

    /// Waits until the kernel is likely to have set its devices up.
    pub(crate) fn settle(&mut self) -> Result<()> {
        while let Some(left) = self.time_to_settle() {
            self.pump_within("the kernel to start", Some(left))?;
        }
        Ok(())
    }

    fn time_to_settle(&self) -> Option<Duration> {
        self.guest.as_ref()?.settled?.checked_duration_since(Instant::now())
    }

    pub(crate) fn has_guest(&self) -> bool {
        self.guest.is_some()
    }

    pub(super) fn refuse_guest(&self) -> Result<()> {
        match self.guest {
            Some(_) => {
                Err(Error::Impossible("that needs our kernel, and the machine runs another".into()))
            }
            None => Ok(()),
        }
    }

    /// Takes what has come from the UART, and leaves the firmware's part out.
    pub(super) fn take_from_uart(&mut self, mut bytes: Vec<u8>) -> Result<()> {
        if let Some(guest) = &mut self.guest {
            if let Some(banner) = &mut guest.banner {
                bytes = banner.filter(&bytes);
            }
            guest.settled = guest.settled.filter(|_| bytes.is_empty());
            self.note(&bytes);
        }
        self.received.extend_from_slice(&bytes);
        match self.guest.as_ref().and_then(|guest| guest.banner.as_ref()?.last_words.as_ref()) {
            Some(line) => Err(Error::Crashed(format!(
                "the firmware is back, and there is no verdict ({line})"
            ))),
            None => Ok(()),
        }
    }

    /// For a machine that lingers: stops it at its verdict, or notices that it has stopped.
    pub(super) fn check_lingering(&mut self, exit: Option<u32>) -> Result<()> {
        if !self.guest.as_ref().is_some_and(|guest| guest.lingers) {
            return Ok(());
        }
        let status = self.qmp.execute("query-status", json!({})).unwrap_or_default();
        if exit.is_some() || status["status"] == "shutdown" {
            let _ = self.qmp.execute("stop", json!({}));
            self.last_screen = self.screenshot_now().ok();
            // Its end then tells the rest.
            let _ = self.qmp.execute("quit", json!({}));
        }
        Ok(())
    }

    /// How it ended, given how QEMU did. `None` if that was not the guest's doing.
    pub(super) fn guests_ending(&mut self, status: ExitStatus) -> Option<Error> {
        let guest = self.guest.as_mut()?;
        if let Some(reader) = guest.reader.take() {
            guest.log = reader.join().unwrap_or_default();
        }
        let (log, said) =
            (&guest.log, fs::read_to_string(self.folder.path().join("stderr")).unwrap_or_default());
        let is_silent = said.lines().all(|line| line.contains("warning:"));
        // Where the user has redirected QEMU's log, only its status is left.
        let by_status =
            status.code().filter(|code| code % 2 == 1 && is_silent).map(|code| code as u32 >> 1);
        if let Some(value) = log.exit.or(by_status) {
            return Some(Error::Exited(value));
        } else if log.has_triple_faulted {
            let place = self.insight.kernel_place(log.address);
            return Some(Error::Crashed(format!(
                "triple fault: {}\nit began at {place}",
                log.chain()
            )));
        }
        // A guest may end before QEMU has begun to send events.
        let guess = if log.has_asked_for_reset { "guest-reset" } else { "guest-shutdown" };
        let guess = (status.success() && is_silent).then_some(guess);
        let how = match self.qmp.shutdown_reason().or(guess)? {
            "guest-reset" => "reset the machine, or found nothing to boot",
            "guest-shutdown" => "powered off",
            _ => return None,
        };
        Some(Error::Crashed(format!("the guest has {how}, with no verdict at port 0xF4")))
    }
}
