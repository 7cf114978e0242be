//! A running machine.

use std::{
    collections::VecDeque,
    fs::{self, File},
    io::{self, Write},
    os::unix::net::UnixStream,
    process::Stdio,
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    time::{Duration, Instant},
};

use anyhow::Context;
use command_fds::{CommandFdExt, FdMapping};
use gx_link::{Condition, Exit, Message, Report, Request};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{
    Builder, Console, Error, Image, Output, Result, Stream,
    arguments::{self, CONSOLE_FD, LINK_FD, QMP_FD},
    child::Qemu,
    events::{self, Event},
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
    pub(crate) screen: [i32; 2],
    /// Where the pointer is, if it can only be moved by steps.
    pub(crate) relative_pointer: Option<[i32; 2]>,
    /// These come last, so that they are dropped only once QEMU has ended.
    folder: TempDir,
    _disk: Option<gxlib_file::ClaimedDisk>,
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
        let (mut command, disk) = arguments::command(builder, folder.path())?;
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
        events::read_link(link.try_clone()?, sender.clone());
        events::read_console(serial.try_clone()?, sender);
        let mut machine = Self {
            qemu,
            qmp,
            link,
            serial,
            events,
            folder,
            deadline: builder
                .timeout
                .filter(|_| !builder.gdb)
                .and_then(|timeout| Instant::now().checked_add(timeout)),
            _disk: disk,
            frozen: builder.frozen,
            unread: VecDeque::new(),
            running: None,
            transcript: Vec::new(),
            unseen_serial: Vec::new(),
            warnings: Vec::new(),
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

    /// Runs a console command to its end.
    pub fn run(&mut self, command: &str) -> Result<Output> {
        self.start(command)?;
        self.finish()
    }

    /// Starts a console command in the foreground, without waiting for it.
    pub fn start(&mut self, command: &str) -> Result<()> {
        if let Some(running) = &self.running {
            return Err(Error::Impossible(format!(
                "`{running}` was started and has not been waited for"
            )));
        } else if command.len() > gx_link::MAX_PAYLOAD {
            return Err(Error::Impossible(format!(
                "a command has {} bytes; the limit is {}",
                command.len(),
                gx_link::MAX_PAYLOAD
            )));
        }
        self.note(format!("$ {command}\n").as_bytes());
        self.send(&Request::Run(command.into()));
        self.running = Some(command.into());
        Ok(())
    }

    /// Waits for the command that was started.
    pub fn finish(&mut self) -> Result<Output> {
        let [mut stdout, mut stderr, mut both] = [const { Vec::<u8>::new() }; 3];
        let status = self.finish_with(|stream, bytes| {
            if stream == Stream::Stdout {
                stdout.extend(bytes)
            } else {
                stderr.extend(bytes)
            }
            both.extend(bytes);
            Ok(())
        })?;
        let [stdout, stderr, text] =
            [stdout, stderr, both].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ok(Output { status, stdout, stderr, text })
    }

    /// Waits for the command that was started, handing over its output as it comes, and returns
    /// its status.
    pub fn finish_with(
        &mut self,
        mut print: impl FnMut(Stream, &[u8]) -> io::Result<()>,
    ) -> Result<i32> {
        let command = self
            .running
            .take()
            .ok_or_else(|| Error::Impossible("no command was started".into()))?;
        let awaited = format!("`{command}` to end");
        loop {
            match self.unread.pop_front() {
                Some(Report::Output(bytes)) => print(Stream::Stdout, &bytes)?,
                Some(Report::Error(bytes)) => print(Stream::Stderr, &bytes)?,
                Some(Report::Done(status)) => return Ok(status),
                _ => drop(self.pump(&awaited)?),
            }
        }
    }

    /// Restarts the machine as its `reboot` command does.
    pub fn reboot(&mut self) -> Result<()> {
        self.run("reboot").map(drop)
    }

    /// Waits until a window has this title.
    pub fn wait_for_window(&mut self, title: &str) -> Result<()> {
        self.wait_until(Condition::Window(title.into()), &format!("a window called {title:?}"))
            .map(drop)
    }

    /// Waits until no window has this title.
    pub fn wait_for_no_window(&mut self, title: &str) -> Result<()> {
        self.wait_until(
            Condition::NoWindow(title.into()),
            &format!("the window {title:?} to close"),
        )
        .map(drop)
    }

    /// Waits until a window, message or notice shows `text`.
    pub fn see(&mut self, text: &str) -> Result<()> {
        self.wait_until(Condition::Text(text.into()), &format!("the screen to show {text:?}"))
            .map(drop)
    }

    /// Waits until nothing shows `text`.
    pub fn wait_until_gone(&mut self, text: &str) -> Result<()> {
        self.wait_until(Condition::NoText(text.into()), &format!("{text:?} to leave the screen"))
            .map(drop)
    }

    pub(crate) fn wait_until(&mut self, condition: Condition, awaited: &str) -> Result<[i32; 2]> {
        self.send(&Request::Await(condition));
        self.wait_for(
            awaited,
            |report| if let Report::Found(place) = report { Some(place) } else { None },
        )
    }

    /// The windows and their text, in words.
    pub fn describe(&mut self) -> Result<String> {
        self.send(&Request::Describe);
        self.wait_for("the screen to be painted", |report| {
            if let Report::Scene(text) = report { Some(text) } else { None }
        })
    }

    /// The guest's times for a plain copy of the screen, a full repaint, a move of the pointer and
    /// a letter. The letters are typed into the front window.
    pub fn measure_drawing(&mut self) -> Result<[Duration; 4]> {
        self.send(&Request::Measure);
        let times = self.wait_for("the measurements", |report| {
            if let Report::Measured(times) = report { Some(times) } else { None }
        })?;
        Ok(times.map(|nanoseconds| Duration::from_nanos(nanoseconds.into())))
    }

    /// The screen, once all input has been handled and painted.
    pub fn screenshot(&mut self) -> Result<Image> {
        self.describe()?;
        self.screenshot_now()
    }

    /// The screen as it is, without the kernel's help.
    pub fn screenshot_now(&mut self) -> Result<Image> {
        let dump = self.folder.path().join("screen.ppm");
        self.qmp("screendump", json!({ "filename": dump.to_string_lossy() }))?;
        Ok(Image::from_ppm(&fs::read(dump)?)?)
    }

    /// Sends bytes to the console's serial port.
    pub fn send_serial(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        Ok(self.serial.write_all(bytes.as_ref())?)
    }

    /// Waits until the serial port has sent `text`, and returns all it sent up to there.
    pub fn wait_for_serial(&mut self, text: &str) -> Result<String> {
        let awaited = format!("the serial port to send {text:?}");
        loop {
            if let Some(end) = (0..=self.unseen_serial.len())
                .find(|&end| self.unseen_serial[..end].ends_with(text.as_bytes()))
            {
                return Ok(String::from_utf8_lossy(self.unseen_serial.drain(..end).as_slice())
                    .into_owned());
            }
            self.pump(&awaited)?;
        }
    }

    /// Connects the serial port to `input` and `output` until the machine powers off, and restarts
    /// it when asked to. With [`Console::Terminal`] it is connected already, and `output` gets
    /// only what a started command prints.
    pub fn attend(mut self, input: impl FnOnce(UnixStream), output: &mut impl Write) -> Result<()> {
        input(self.serial.try_clone()?);
        loop {
            let result = self.pump("the machine to power off");
            output.write_all(self.unseen_serial.drain(..).as_slice())?;
            for report in self.unread.drain(..) {
                if let Report::Output(bytes) | Report::Error(bytes) = report {
                    output.write_all(
                        &bytes
                            .split(|&byte| byte == b'\n')
                            .collect::<Vec<&[u8]>>()
                            .join(&b"\r\n"[..]),
                    )?;
                }
            }
            output.flush()?;
            match result {
                Ok(_) => {}
                Err(Error::PoweredOff) => return Ok(()),
                // Its window was closed.
                Err(Error::QemuEnded { status, .. }) if status.success() => return Ok(()),
                Err(error) => return Err(error),
            }
        }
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

    pub(crate) fn send(&mut self, request: &Request) {
        // This fails only if QEMU is ending, and the next wait will tell why.
        let _ = self.link.write_all(&request.encode());
    }

    pub(crate) fn wait_for<T>(
        &mut self,
        awaited: &str,
        pick: impl Fn(Report) -> Option<T>,
    ) -> Result<T> {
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
        // After the link has closed, the console's last bytes may still be on their way.
        let event =
            match self.events.recv_timeout(if self.closed { Duration::from_secs(1) } else { left })
            {
                Ok(event) if self.closed || !left.is_zero() => event,
                Err(RecvTimeoutError::Disconnected) => return Err(self.ending()),
                _ if self.closed => return Err(self.ending()),
                _ => return Err(Error::Timeout(awaited.into())),
            };
        match event {
            Event::Closed => self.closed = true,
            Event::Serial(bytes) => {
                self.note(&bytes);
                keep_last(&mut self.unseen_serial, &bytes);
            }
            Event::Report(report) => {
                match report.map_err(|error| Error::Protocol(error.to_string()))? {
                    Report::Warning(warning) => self.warnings.push(warning),
                    Report::Panic(text) => self.panic = Some(text),
                    Report::Reboot => self.reset()?,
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

    /// Resets the machine. Only meanwhile is a reset not the end of QEMU.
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
