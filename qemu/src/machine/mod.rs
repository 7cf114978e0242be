//! A running machine.

mod commands;
mod input;
mod screen;
mod serial;

use std::{
    collections::VecDeque,
    fs::{self, File},
    io::{self, Write},
    os::unix::net::UnixStream,
    process::Stdio,
    sync::mpsc::{self, Receiver, Sender},
    time::{Duration, Instant},
};

use anyhow::Context;
use command_fds::{CommandFdExt, FdMapping};
use gx_link::{Exit, MAX_PAYLOAD, Message, Report, Request};
use gx_setup::Parts;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{
    Builder, Console, Error, Result,
    arguments::{self, CONSOLE_FD, LINK_FD, QMP_FD},
    child::Qemu,
    events::{self, Event},
    media::Media,
    qmp::Qmp,
};

/// Bytes of the console that are remembered.
const TRANSCRIPT: usize = 64 << 10;

/// A booted machine. Dropping it pulls the plug.
pub struct Machine {
    qemu: Qemu,
    qmp: Qmp,
    link: UnixStream,
    serial: UnixStream,
    events: Receiver<Event>,
    /// Asks for a line of input.
    input_requests: Sender<()>,
    /// The other ends of that channel and of `events`, until there is input to read.
    input_ends: Option<(Receiver<()>, Sender<Event>)>,
    deadline: Option<Instant>,
    frozen: bool,
    /// What commands have printed or returned, and nobody has taken yet.
    unread: VecDeque<Report>,
    /// The command that was started and has not been finished.
    running: Option<String>,
    transcript: Vec<u8>,
    /// What the serial port has sent since the text that was last waited for.
    unseen_serial: Vec<u8>,
    warnings: Vec<String>,
    panic: Option<String>,
    closed: bool,
    screen: [i32; 2],
    /// Where the pointer is, if it can only be moved by steps.
    relative_pointer: Option<[i32; 2]>,
    /// These come last, so that they are dropped only once QEMU has ended.
    folder: TempDir,
    _media: Media,
}

impl Machine {
    /// Starts to describe a machine.
    pub fn builder() -> Builder {
        Builder::default()
    }

    pub(crate) fn boot(builder: &Builder) -> Result<Self> {
        let folder = tempfile::Builder::new()
            .prefix("gx-")
            .tempdir()
            .context("cannot make a temporary folder")?;
        let parts = Parts::get()?;
        let media = Media::prepare(builder, &parts, folder.path())?;
        let mut command = arguments::command(builder, &parts, &media, folder.path())?;
        let mut theirs = Vec::new();
        let mut pair = |child_fd: i32| {
            UnixStream::pair().map(|(ours, other)| {
                theirs.push(FdMapping { parent_fd: other.into(), child_fd });
                ours
            })
        };
        let (link, qmp, serial) = (pair(LINK_FD)?, Qmp::new(pair(QMP_FD)?)?, pair(CONSOLE_FD)?);
        command.fd_mappings(theirs).context("cannot pass sockets to QEMU")?;
        command.stderr(File::create(folder.path().join("stderr"))?);
        if builder.console == Console::Captured {
            command.stdin(Stdio::null()).stdout(Stdio::null());
        }
        let qemu = Qemu::spawn(command).context("cannot start QEMU")?;

        let (sender, events) = mpsc::channel();
        events::read_ports(serial.try_clone()?, link.try_clone()?, sender.clone());
        let (input_requests, requests) = mpsc::channel();
        let mut machine = Self {
            qemu,
            qmp,
            link,
            serial,
            events,
            input_requests,
            input_ends: Some((requests, sender)),
            folder,
            deadline: builder
                .timeout
                .filter(|_| !builder.gdb)
                .and_then(|timeout| Instant::now().checked_add(timeout)),
            warnings: media.warnings.clone(),
            _media: media,
            frozen: builder.frozen,
            unread: VecDeque::new(),
            running: None,
            transcript: Vec::new(),
            unseen_serial: Vec::new(),

            panic: None,
            closed: false,
            screen: [0; 2],
            relative_pointer: (!builder.absolute_pointer).then_some([0; 2]),
        };
        machine.attach()?;
        Ok(machine)
    }

    fn attach(&mut self) -> Result<()> {
        self.screen = self.wait_for("the kernel to start", |report| {
            if let Report::Ready { screen } = report { Some(screen) } else { None }
        })?;
        self.relative_pointer = self.relative_pointer.and(Some([0; 2]));
        self.send(&Request::Attach { frozen: self.frozen });
        Ok(())
    }

    /// Has the kernel switch off, and checks that it did so in good order.
    pub fn power_off(mut self) -> Result<()> {
        self.send(&Request::PowerOff);
        match self.wait_for("the machine to power off", |_| None::<()>) {
            Err(Error::PoweredOff) => Ok(()),
            other => other,
        }
    }

    /// The last of what was typed and printed.
    pub fn transcript(&self) -> String {
        // Without the codes of the prompt's colour and of erasing it.
        ["\x1B[36m", "\x1B[0m", "\r\x1B[J"]
            .iter()
            .fold(String::from_utf8_lossy(&self.transcript).into_owned(), |text, code| {
                text.replace(code, "")
            })
    }

    /// Takes what the kernel has warned of, such as a broken ramdisk.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// Moves the deadline to `timeout` from now.
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.deadline = Instant::now().checked_add(timeout);
    }

    /// QEMU's process id.
    pub fn process_id(&self) -> u32 {
        self.qemu.id()
    }

    /// Runs a QMP command.
    pub fn qmp(&mut self, command: &str, arguments: Value) -> Result<Value> {
        match self.qmp.execute(command, arguments) {
            Ok(answer) => Ok(answer),
            Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
                Err(Error::Protocol(error.to_string()))
            }
            // QEMU is probably ending, and the link will tell why.
            Err(_) => self.wait_for("QEMU to answer", |_| None),
        }
    }

    fn send(&mut self, request: &Request) {
        // This fails only if QEMU is ending, and the next wait will tell why.
        let _ = self.link.write_all(&request.encode());
    }

    /// Sends a request that holds the user's text, which must not be cut.
    fn send_text(&mut self, request: &Request) -> Result<()> {
        let length = request.to_parts().1.len();
        if length > MAX_PAYLOAD {
            return Err(Error::Impossible(format!(
                "the text has {length} bytes; the limit is {MAX_PAYLOAD}"
            )));
        }
        self.send(request);
        Ok(())
    }

    fn wait_for<T>(&mut self, awaited: &str, pick: impl Fn(Report) -> Option<T>) -> Result<T> {
        loop {
            if let Some(found) = self.pump(awaited)?.and_then(&pick) {
                return Ok(found);
            }
        }
    }

    /// Waits for one event and files it. A report that answers a question is returned.
    fn pump(&mut self, awaited: &str) -> Result<Option<Report>> {
        let left = self
            .deadline
            .map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()));
        if self.closed {
            return Err(self.ending());
        }
        // A machine that never stops sending still has its deadline.
        let event = self.events.recv_timeout(left).ok().filter(|_| !left.is_zero());
        match event.ok_or_else(|| Error::Timeout(awaited.into()))? {
            Event::Closed => self.closed = true,
            Event::Input(line) => self.send(&Request::Input(line)),
            Event::Serial(bytes) => {
                self.note(&bytes);
                keep_last(&mut self.unseen_serial, &bytes);
            }
            Event::Report(report) => {
                match report.map_err(|error| Error::Protocol(error.to_string()))? {
                    Report::Warning(warning) => self.warnings.push(warning),
                    Report::Panic(text) => self.panic = Some(text),
                    Report::Reboot => self.reset()?,
                    // This fails only once the reader has gone, with the machine.
                    Report::WantsInput => self.input_requests.send(()).unwrap_or_default(),
                    report @ (Report::Output(_) | Report::Error(_) | Report::Done(_)) => {
                        if let Report::Output(bytes) | Report::Error(bytes) = &report {
                            self.note(bytes);
                        }
                        self.unread.push_back(report);
                    }
                    answer => return Ok(Some(answer)),
                }
            }
        }
        Ok(None)
    }

    /// Resets the machine. Until the kernel is back a reset is not the end of QEMU, because
    /// SeaBIOS answers a warm start with a reset of its own.
    fn reset(&mut self) -> Result<()> {
        self.qmp("set-action", json!({ "reboot": "reset" }))?;
        self.qmp("system_reset", json!({}))?;
        self.attach()?;
        self.qmp("set-action", json!({ "reboot": "shutdown" }))?;
        self.unread.push_back(Report::Done(0));
        Ok(())
    }

    fn note(&mut self, bytes: &[u8]) {
        keep_last(&mut self.transcript, bytes);
    }

    /// Why QEMU has ended.
    fn ending(&mut self) -> Error {
        let status = match self.qemu.wait() {
            Ok(status) => status,
            Err(error) => return error.into(),
        };
        match status.code() {
            Some(code) if code == Exit::PowerOff.qemu_status() => Error::PoweredOff,
            // A panic before the link is up is only on the console.
            Some(code) if code == Exit::Panic.qemu_status() => {
                Error::Panic(self.panic.clone().unwrap_or_else(|| {
                    self.transcript()
                        .rsplit("kernel panic")
                        .next()
                        .unwrap_or_default()
                        .trim()
                        .into()
                }))
            }
            Some(0) if self.qmp.shutdown_reason().is_none_or(|reason| reason == "guest-reset") => {
                Error::TripleFault
            }
            _ => Error::QemuEnded {
                status,
                stderr: fs::read_to_string(self.folder.path().join("stderr"))
                    .unwrap_or_default()
                    .trim()
                    .into(),
            },
        }
    }
}

fn keep_last(kept: &mut Vec<u8>, bytes: &[u8]) {
    kept.extend(bytes);
    if kept.len() > 2 * TRANSCRIPT {
        kept.drain(..kept.len() - TRANSCRIPT);
    }
}
