//! The QEMU process, and all that can be done to it whatever it runs: QMP, the screen, input, the
//! UART and the deadline.

mod cpu;
pub mod events;
mod qmp;
mod reset;

use std::{
    fs::{self, File},
    io::{self, PipeReader},
    os::unix::{net::UnixStream, process::CommandExt},
    path::PathBuf,
    process::{Child, Command, ExitStatus, Stdio},
    time::{Duration, Instant},
};

use anyhow::Context;
use command_fds::{CommandFdExt, FdMapping};
use events::{Event, Inbox, Outbox};
use gx_link::keyboard::Layout;
use gx_setup::{Scratch, Watch};
use qmp::Qmp;
use serde_json::{Value, json};

use crate::{
    Error, Result,
    boot::{
        arguments::{self, BULK_FD, CONSOLE_FD, LINK_FD, LOG_FD, QMP_FD, UART_FD},
        gdb,
        media::Media,
    },
    config::{Builder, Console},
    limits::MAX_RECEIVED,
};

/// Bytes of the console that are remembered.
const TRANSCRIPT: usize = 64 << 10;

pub struct Vm {
    pub qemu: Child,
    /// Ends QEMU if this process is killed.
    watch: Option<Watch>,
    qmp: Qmp,
    events: Inbox,
    deadline: Option<Instant>,
    pub has_ended: bool,
    /// Whether the host has changed it in a way that the guest may not know of.
    pub is_dirty: bool,
    pub uart: UnixStream,
    pub has_uart: bool,
    /// What the UART has sent since the text that was last received.
    pub received: Vec<u8>,
    pub transcript: Vec<u8>,
    /// The layout that keys are typed by.
    pub layout: Layout,
    pub held_keys: Vec<String>,
    /// The screen that [`Vm::quit`] saved.
    final_screen: Option<PathBuf>,
    folder: Scratch,
    pub media: Media,
    _gdb_folder: Option<Scratch>,
}

/// The connections that only a session uses. What the sockets receive arrives as events.
pub struct Ports {
    pub link: UnixStream,
    pub bulk: UnixStream,
    pub console: UnixStream,
    pub log: PipeReader,
    /// For a session's own threads.
    pub events: Outbox,
}

/// How QEMU ended.
pub struct Ending {
    pub status: ExitStatus,
    pub stderr: String,
    /// As QMP gave it, such as `guest-reset` or `host-ui`.
    pub reason: Option<String>,
}

/// For an ending that was not the guest's doing.
impl From<Ending> for Error {
    fn from(Ending { status, stderr, .. }: Ending) -> Self {
        Self::QemuEnded { status, stderr }
    }
}

impl Vm {
    pub fn start(config: &Builder) -> Result<(Self, Ports)> {
        let folder = Scratch::new().context("cannot make a temporary folder")?;
        let media = Media::prepare(config, folder.path())?;
        let mut command = arguments::command(config, &media, folder.path())?;
        let gdb_folder =
            config.gdb.then(|| gdb::wait_for_gdb(&mut command, config, &media, folder.path()));
        let gdb_folder = gdb_folder.transpose()?;

        let (ports, events, qmp, uart) = connect(&mut command).context("cannot connect to QEMU")?;
        let stderr = File::create(folder.path().join("stderr"));
        command.stderr(stderr.context("cannot make a file for QEMU's errors")?);
        if config.console == Console::Captured || config.guest.is_some() {
            command.stdin(Stdio::null()).stdout(Stdio::null());
            if gx_setup::ignores_hangups() {
                // QEMU ends on SIGHUP regardless, so it must not get the one sent to our group.
                command.process_group(0);
            }
        }
        let qemu = command.spawn().context("cannot start QEMU")?;
        let vm = Self {
            watch: Some(folder.watch(&qemu)),
            qemu,
            qmp,
            events,
            deadline: Instant::now().checked_add(config.get_timeout()),
            has_ended: false,
            is_dirty: false,
            uart,
            has_uart: config.uart || config.guest.is_some(),
            received: Vec::new(),
            transcript: Vec::new(),
            layout: config.keyboard,
            held_keys: Vec::new(),
            final_screen: None,
            folder,
            media,
            _gdb_folder: gdb_folder,
        };
        Ok((vm, ports))
    }

    pub fn set_timeout(&mut self, timeout: Duration) {
        self.deadline = Instant::now().checked_add(timeout);
    }

    /// It is [`Duration::MAX`] without a deadline.
    pub fn time_left(&self) -> Duration {
        self.deadline.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()))
    }

    /// Waits for an event, up to the deadline and for at most `patience`.
    pub fn next(&mut self, patience: Duration) -> Result<Event> {
        if self.has_ended {
            self.watch = None;
            let status = self.qemu.wait()?;
            let stderr = fs::read_to_string(self.folder.path().join("stderr")).unwrap_or_default();
            // If the guest stopped before QMP was up, the only reason given is our own `quit`.
            let is_ours = |reason: &str| reason == "host-qmp-quit" && self.final_screen.is_some();
            let reason = self.qmp.shutdown_reason().filter(|why| !is_ours(why)).map(String::from);
            return Ok(Event::Ended(Ending { status, stderr: stderr.trim().into(), reason }));
        }
        // A machine that never stops sending still has its deadline.
        let left = self.time_left();
        let event = if left.is_zero() { None } else { self.events.next(left.min(patience)) };
        self.has_ended = matches!(event, Some(Event::Closed));
        if matches!(&event, Some(Event::Uart(bytes)) if self.received.len() + bytes.len() > MAX_RECEIVED)
        {
            let limit = MAX_RECEIVED >> 20;
            let cause = format!("the UART has sent over {limit} MiB that nothing has received");
            return Err(Error::Unexpected(cause));
        }
        Ok(event.unwrap_or(if patience < left { Event::Nothing } else { Event::TimedOut }))
    }

    pub fn qmp(&mut self, command: &str, arguments: Value) -> io::Result<Value> {
        self.is_dirty |= command != "screendump";
        self.qmp.execute(command, arguments)
    }

    /// The processor's run state, such as `running` or `shutdown`.
    pub fn run_state(&mut self) -> Value {
        self.qmp.execute("query-status", json!({})).unwrap_or_default()["status"].clone()
    }

    /// Runs a command of the human monitor, and returns what it prints.
    fn monitor(&mut self, line: &str) -> io::Result<String> {
        let answer = self.qmp.execute("human-monitor-command", json!({ "command-line": line }))?;
        Ok(answer.as_str().unwrap_or_default().into())
    }

    /// Writes the screen to a PPM file, and returns its path.
    pub fn dump_screen(&mut self) -> io::Result<PathBuf> {
        if let Some(file) = &self.final_screen {
            return Ok(file.clone());
        }
        let file = self.folder.path().join("screen.ppm");
        self.qmp("screendump", json!({ "filename": file.to_string_lossy() })).map(|_| file)
    }

    /// Saves the screen and ends QEMU. Each step fails only if QEMU is ending already.
    pub fn quit(&mut self) {
        let _ = self.qmp("stop", json!({}));
        self.final_screen = self.dump_screen().ok();
        let _ = self.qmp("quit", json!({}));
    }

    pub fn add_to_transcript(&mut self, bytes: &[u8]) {
        keep_last(&mut self.transcript, bytes);
    }

    /// Without the codes that colour and erase the prompt. Those that programs print are kept.
    pub fn transcript(&self) -> String {
        let text = String::from_utf8_lossy(&self.transcript);
        text.replace("\x1B[36m", "").replace("\x1B[0m", "").replace("\r\x1B[J", "")
    }
}

impl Drop for Vm {
    fn drop(&mut self) {
        let _ = self.qemu.kill(); // It may have ended by itself.
        self.watch = None;
        let _ = self.qemu.wait();
    }
}

/// Gives `command` one end of each connection, and starts to read ours. The last is the UART's.
fn connect(command: &mut Command) -> anyhow::Result<(Ports, Inbox, Qmp, UnixStream)> {
    let (log, log_writer) = io::pipe()?;
    let mut theirs = vec![FdMapping { parent_fd: log_writer.into(), child_fd: LOG_FD }];
    let mut pair = |child_fd: i32| {
        let (ours, other) = UnixStream::pair()?;
        theirs.push(FdMapping { parent_fd: other.into(), child_fd });
        io::Result::Ok(ours)
    };
    let (link, bulk, console) = (pair(LINK_FD)?, pair(BULK_FD)?, pair(CONSOLE_FD)?);
    let (qmp, uart) = (Qmp::new(pair(QMP_FD)?)?, pair(UART_FD)?);
    command.fd_mappings(theirs)?;
    let copies = [console.try_clone()?, uart.try_clone()?, link.try_clone()?, bulk.try_clone()?];
    let (events, inbox) = events::channel();
    events::read_ports(copies, events.clone());
    Ok((Ports { link, bulk, console, log, events }, inbox, qmp, uart))
}

/// Appends `bytes`, and drops the oldest beyond what a transcript holds.
pub fn keep_last(kept: &mut Vec<u8>, bytes: &[u8]) {
    kept.extend_from_slice(bytes);
    if kept.len() > 2 * TRANSCRIPT {
        kept.drain(..kept.len() - TRANSCRIPT);
    }
}
