//! A running machine: a QEMU process ([`Vm`]), and a session with what runs in it.
//!
//! [`gx`] is the session with our kernel, which answers requests over a link. [`guest`] is the one
//! with anything else, which only prints and exits. Methods that work with both use [`Session`];
//! the others ask for their session first, and fail if the machine has the other.

mod guest;
mod gx;
mod keyboard;
pub(crate) mod keys;
mod uart;
mod vm;

use std::{
    fs, io,
    time::{Duration, Instant},
};

use guest::GuestSession;
pub use guest::{End, Log, OvmfFilter};
use gx::GxSession;
pub use gx::usage::Usage;
pub(crate) use gx::{Expected, ExpectedFault};
pub use gx::{Fetched, Spares};
use serde_json::{Value, json};
use vm::{Prepared, Vm};

use crate::{Error, Image, Result, config::Builder};

/// How often a machine is asked for what it does not announce.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// A booted machine. Dropping it ends QEMU at once.
pub struct Machine(Running);

enum Running {
    Gx(Box<GxSession>),
    Guest(Box<GuestSession>),
}

/// What both kinds of session do, each in its own way. `awaited` names what a timeout waited for.
pub(crate) trait Session {
    fn vm(&mut self) -> &mut Vm;

    /// Handles one event, or none if `patience` runs out first. Fails at the deadline, and once the
    /// machine has ended.
    fn poll(&mut self, awaited: &str, patience: Duration) -> Result<()>;

    /// Handles one event, for a caller that has seen all earlier ones and needs more.
    fn wait(&mut self, awaited: &str) -> Result<()> {
        self.poll(awaited, Duration::MAX)
    }

    /// The error for a deadline that has passed, with where the machine is.
    fn timeout_error(&mut self, awaited: &str) -> Error;

    /// Waits until input will not be lost.
    fn before_input(&mut self) -> Result<()> {
        Ok(())
    }

    /// Waits until input has been handled. The devices' queues are short, and drop what does not fit.
    fn after_input(&mut self) -> Result<()>;

    /// Lets `time` pass, unless the machine ends first.
    fn sleep(&mut self, awaited: &str, time: Duration) -> Result<()> {
        let end = Instant::now() + time;
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            self.poll(awaited, left)?;
        }
        Ok(())
    }

    /// Sends keyboard or mouse events through QEMU's devices.
    fn send_input(&mut self, events: &[Value]) -> Result<()> {
        self.before_input()?;
        let sent = self.vm().qmp("input-send-event", json!({ "events": events }));
        sent.map_err(|error| self.qemu_error(error))?;
        self.after_input()
    }

    /// Explains a failure on one of QEMU's sockets. Unless QEMU refused a command, it is probably
    /// ending, and the events will tell why.
    fn qemu_error(&mut self, error: io::Error) -> Error {
        if error.kind() == io::ErrorKind::InvalidInput {
            return Error::Protocol(error.to_string());
        }
        loop {
            if let Err(reason) = self.poll("QEMU to answer", Duration::MAX) {
                return reason;
            }
        }
    }
}

impl Builder {
    /// Boots it, and waits until the kernel is ready.
    pub fn boot(&self) -> Result<Machine> {
        self.check()?;
        Ok(Machine(if self.has_guest() {
            Running::Guest(Box::new(GuestSession::start(self)?))
        } else {
            Running::Gx(Box::new(GxSession::start(self, Prepared::new(self)?)?))
        }))
    }
}

impl Machine {
    /// Starts to describe a machine.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The last of what was typed and printed.
    pub fn transcript(&self) -> String {
        self.vm().transcript()
    }

    /// Moves the deadline to `timeout` from now.
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.session().vm().set_timeout(timeout);
    }

    /// QEMU's process id.
    pub fn process_id(&self) -> u32 {
        self.vm().qemu.process.id()
    }

    /// Runs a QMP command.
    pub fn qmp(&mut self, command: &str, arguments: Value) -> Result<Value> {
        let session = self.session();
        session.vm().qmp(command, arguments).map_err(|error| session.qemu_error(error))
    }

    /// The screen, once all input has been handled and painted. Another kernel's is taken as it is.
    pub fn screenshot(&mut self) -> Result<Image> {
        if self.gx().is_ok() {
            self.describe()?;
        }
        self.screenshot_now()
    }

    /// The screen as it is, without the kernel's help.
    pub fn screenshot_now(&mut self) -> Result<Image> {
        let session = self.session();
        let dump = session.vm().dump_screen().map_err(|error| session.qemu_error(error))?;
        Ok(Image::from_ppm(&fs::read(dump)?)?)
    }

    /// Waits until the screen equals `expected`.
    pub fn wait_for_screen(&mut self, expected: &Image) -> Result<()> {
        while self.screenshot()? != *expected {
            let waited = self.session().sleep("the screen to match the picture", POLL_INTERVAL);
            // Another kernel may have drawn it just before it stopped.
            if waited.as_ref().is_err_and(|error| !matches!(error, Error::Unexpected(_)))
                && self.guest().is_ok()
                && self.screenshot_now().is_ok_and(|now| now == *expected)
            {
                break;
            }
            waited?;
        }
        Ok(())
    }

    pub(crate) fn session(&mut self) -> &mut dyn Session {
        match &mut self.0 {
            Running::Gx(gx) => &mut **gx,
            Running::Guest(guest) => &mut **guest,
        }
    }

    pub(crate) fn gx(&mut self) -> Result<&mut GxSession> {
        let Running::Gx(gx) = &mut self.0 else {
            return Err(impossible("that needs our kernel, and the machine runs another"));
        };
        Ok(gx)
    }

    pub(crate) fn guest(&mut self) -> Result<&mut GuestSession> {
        let Running::Guest(guest) = &mut self.0 else {
            return Err(impossible("that needs another kernel, and the machine runs ours"));
        };
        Ok(guest)
    }

    fn vm(&self) -> &Vm {
        match &self.0 {
            Running::Gx(gx) => &gx.vm,
            Running::Guest(guest) => &guest.vm,
        }
    }
}

fn impossible(reason: impl Into<String>) -> Error {
    Error::Impossible(reason.into())
}
