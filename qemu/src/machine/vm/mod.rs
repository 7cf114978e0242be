//! The QEMU process, and all that can be done to it whatever it runs: QMP, the screen, input, the
//! UART and the deadline.

mod cpu;
pub mod events;
pub mod key;
mod process;
pub mod qmp;
mod replay;
mod reset;

use std::{
    fs, io,
    panic::AssertUnwindSafe,
    path::PathBuf,
    process::ExitStatus,
    time::{Duration, Instant},
};

use anyhow::Context;
use events::Event;
use gx_link::keyboard::Layout;
use gx_setup::Scratch;
use process::Launch;
pub use process::{Connections, Qemu};
use serde_json::{Value, json};

use crate::{
    Error, Result,
    boot::{arguments, gdb, media::Media},
    config::{Builder, Console},
    limits::MAX_RECEIVED,
};

/// Bytes of the console that are remembered.
const TRANSCRIPT: usize = 64 << 10;

pub struct Vm {
    pub qemu: Qemu,
    pub launch: Launch,
    /// Whether a debugger, or the user's own monitor, starts the processor.
    starts_paused: bool,
    deadline: Option<Instant>,
    pub has_ended: bool,
    /// Whether the host has changed it in a way that the guest may not know of.
    pub is_dirty: bool,
    /// What the UART has sent since the text that was last received.
    pub received: Vec<u8>,
    pub transcript: Vec<u8>,
    /// The layout that keys are typed by.
    pub layout: Layout,
    pub held_keys: Vec<String>,
    /// Where the firmware has loaded an EFI application.
    pub image_base: Option<u64>,
    // These come last, so that they are dropped only once QEMU has ended.
    folder: Scratch,
    pub media: Media,
    _other_folder: Option<Scratch>,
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

/// All that a machine needs, but QEMU.
pub struct Prepared {
    pub launch: Launch,
    pub folder: Scratch,
    pub media: Media,
    /// That of gdb's socket, or that of the media if QEMU is from an earlier test.
    pub other_folder: Option<Scratch>,
}

impl Prepared {
    pub fn new(config: &Builder) -> Result<Self> {
        let folder = Scratch::new().context("cannot make a temporary folder")?;
        let media = Media::prepare(config, folder.path())?;
        let mut command = arguments::command(config, &media, folder.path())?;
        let gdb_folder =
            config.gdb.then(|| gdb::wait_for_gdb(&mut command, config, &media, folder.path()));
        let gdb_folder = gdb_folder.transpose()?;

        let is_ours = !config.has_guest();
        let uses_terminal = is_ours && config.console == Console::Terminal;
        let command = AssertUnwindSafe(command);
        let launch = Launch { command, uses_terminal, has_uart: config.uart || !is_ours };
        Ok(Self { launch, folder, media, other_folder: gdb_folder })
    }

    pub fn spawn(&self, connections: Connections) -> anyhow::Result<Qemu> {
        Qemu::spawn(&self.launch, connections, &self.folder).context("cannot start QEMU")
    }
}

impl Vm {
    /// The session then starts to read, and calls [`Vm::start_processor`].
    pub fn new(config: &Builder, qemu: Qemu, prepared: Prepared) -> Self {
        let Prepared { launch, folder, media, other_folder } = prepared;
        Self {
            qemu,
            launch,
            starts_paused: config.gdb || config.has_qemu_option("S"),
            deadline: Instant::now().checked_add(config.get_timeout()),
            has_ended: false,
            is_dirty: false,
            received: Vec::new(),
            transcript: Vec::new(),
            layout: config.keyboard,
            held_keys: Vec::new(),
            image_base: None,
            folder,
            media,
            _other_folder: other_folder,
        }
    }

    /// QEMU, and the folder that it works in.
    pub fn into_qemu(self) -> (Qemu, Scratch) {
        (self.qemu, self.folder)
    }

    /// Ends QEMU, and starts another on the same disks. The session then goes on as after the first.
    pub fn restart(&mut self, connections: Connections) -> Result<()> {
        self.qemu.kill();
        self.qemu =
            Qemu::spawn(&self.launch, connections, &self.folder).context("cannot start QEMU")?;
        Ok(())
    }

    pub fn start_processor(&mut self) {
        if self.launch.has_uart && !self.starts_paused {
            // If QEMU has failed to start, the events will tell why.
            let _ = self.qemu.qmp.execute("cont", json!({}));
        }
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
            let status = self.qemu.wait()?;
            let stderr = fs::read_to_string(self.folder.path().join("stderr")).unwrap_or_default();
            let reason = self.qemu.qmp.shutdown_reason().map(String::from);
            return Ok(Event::Ended(Ending { status, stderr: stderr.trim().into(), reason }));
        }
        // A machine that never stops sending still has its deadline.
        let left = self.time_left();
        let event = if left.is_zero() { None } else { self.qemu.inbox.next(left.min(patience)) };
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
        self.qemu.qmp.execute(command, arguments)
    }

    /// The processor's run state, such as `running` or `shutdown`.
    pub fn run_state(&mut self) -> Value {
        self.qemu.qmp.execute("query-status", json!({})).unwrap_or_default()["status"].clone()
    }

    /// Runs a command of the human monitor, and returns what it prints.
    fn monitor(&mut self, line: &str) -> io::Result<String> {
        let answer =
            self.qemu.qmp.execute("human-monitor-command", json!({ "command-line": line }))?;
        Ok(answer.as_str().unwrap_or_default().into())
    }

    /// Writes the screen to a PPM file, and returns its path.
    pub fn dump_screen(&mut self) -> io::Result<PathBuf> {
        let file = self.folder.path().join("screen.ppm");
        self.qmp("screendump", json!({ "filename": file.to_string_lossy() })).map(|_| file)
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

/// Appends `bytes`, and drops the oldest beyond what a transcript holds.
pub fn keep_last(kept: &mut Vec<u8>, bytes: &[u8]) {
    kept.extend_from_slice(bytes);
    if kept.len() > 2 * TRANSCRIPT {
        kept.drain(..kept.len() - TRANSCRIPT);
    }
}
