//! A running machine.

mod boot;
mod commands;
mod faults;
mod files;
mod guest;
mod hang;
mod input;
mod insight;
mod recycle;
mod reset;
mod screen;
mod serial;
mod uart;
mod waiting;

use std::{
    collections::VecDeque,
    io,
    os::unix::net::UnixStream,
    sync::mpsc::{Receiver, Sender},
    time::{Duration, Instant},
};

use gx_link::{MAX_PAYLOAD, Report, Request, keyboard::Layout};
use gx_setup::Scratch;
use serde_json::Value;

use crate::{
    Builder, Error, Image, Output, Result,
    child::Qemu,
    events::{Inbox, Outbox},
    limits::SLOW_BOOT,
    media::Media,
    qmp::Qmp,
};

pub(crate) use faults::{Expected, ExpectedFault};
pub use files::Fetched;
use guest::GuestState;
use insight::Insight;

/// A booted machine. Dropping it pulls the plug.
pub struct Machine {
    qemu: Qemu,
    qmp: Qmp,
    link: UnixStream,
    bulk: UnixStream,
    serial: UnixStream,
    uart: UnixStream,
    pub(crate) has_uart: bool,
    /// What the UART has sent since the text that was last received.
    received: Vec<u8>,
    events: Inbox,
    /// Asks for a line of input.
    input_requests: Sender<()>,
    /// The other ends of that channel and of `events`, until there is input to read.
    input_ends: Option<(Receiver<()>, Outbox)>,
    /// How long it may live after a boot or a recycling.
    life: Option<Duration>,
    deadline: Option<Instant>,
    /// Whether a boot has [`SLOW_BOOT`] to itself, and does not count towards the deadline.
    boots_slowly: bool,
    /// Whether it was handled in a way that the kernel may not know of, or not yet.
    marked: bool,
    /// What the kernel is told after each boot.
    greetings: Vec<Request>,
    /// Whether the kernel is up, and listens.
    is_attached: bool,
    /// If it runs another kernel than ours.
    guest: Option<GuestState>,
    /// What one that lingered showed at its end.
    last_screen: Option<Image>,
    insight: Insight,
    /// While the kernel is being inspected, what it has said.
    inspection: Option<String>,
    /// The files that are arriving, and those that have.
    arriving: Fetched,
    fetched: Vec<Fetched>,
    /// Input that the kernel had not read when it rebooted.
    input_left: Vec<u8>,
    /// In virtual time, the idle spell that the kernel is waiting for leave to skip.
    idle_spell: Option<u32>,
    /// What commands have printed or returned, and nobody has taken yet.
    unread: VecDeque<Report>,
    unread_bytes: usize,
    /// The command that was started and has not been finished.
    running: Option<String>,
    /// What may go wrong, or `None` if anything may.
    pub(crate) expected: Option<Expected>,
    faults: Vec<Output>,
    shows_background: bool,
    transcript: Vec<u8>,
    /// What the serial port has sent since the text that was last waited for.
    unseen_serial: Vec<u8>,
    warnings: Vec<String>,
    /// The warning that the kernel has no ramdisk, if it has given one.
    lost_ramdisk: Option<String>,
    /// The same for the disk.
    lost_disk: Option<String>,
    panic: Option<String>,
    closed: bool,
    screen: [i32; 2],
    /// Where the pointer is, if it can only be moved by steps.
    relative_pointer: Option<[i32; 2]>,
    /// These come last, so that they are dropped only once QEMU has ended.
    folder: Scratch,
    _media: Media,
    _debugger: Option<Scratch>,
    /// The layout that keys are typed by, and the one that a boot starts with.
    keyboard: Layout,
    boot_keyboard: Layout,
    /// The keys that `key_down` holds.
    held_keys: Vec<String>,
}

impl Machine {
    /// Starts to describe a machine.
    pub fn builder() -> Builder {
        Builder::default()
    }

    fn attach(&mut self) -> Result<()> {
        let left = self.time_left().filter(|_| self.boots_slowly);
        if left.is_some() {
            self.set_timeout(SLOW_BOOT);
        }
        self.screen = self.wait_for("the kernel to start", |report| {
            if let Report::Ready { screen } = report { Some(screen) } else { None }
        })?;
        if let Some(left) = left {
            self.set_timeout(left);
        }
        self.relative_pointer = self.relative_pointer.and(Some([0; 2]));
        self.idle_spell = None;
        self.keyboard = self.boot_keyboard;
        self.held_keys.clear();
        self.is_attached = true;
        for greeting in self.greetings.clone() {
            self.request(&greeting);
        }
        for lines in std::mem::take(&mut self.input_left).chunks(MAX_PAYLOAD) {
            self.request(&Request::Input(lines.into()));
        }
        Ok(())
    }

    /// Has the kernel switch off, and checks that it did so in good order. Programs that are busy
    /// get a few last turns first.
    pub fn power_off(mut self) -> Result<()> {
        self.switch_off()
    }

    pub(crate) fn switch_off(&mut self) -> Result<()> {
        self.request(&Request::PowerOff);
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

    /// Whether the kernel has warned that it cannot use the disk, so that nothing saved will last.
    pub fn has_lost_disk(&self) -> bool {
        self.lost_disk.is_some()
    }

    /// The kernel's warnings that it cannot use the ramdisk or the disk at all.
    pub(crate) fn lost_media(&self) -> impl Iterator<Item = &String> {
        self.lost_ramdisk.iter().chain(&self.lost_disk)
    }

    /// From now on, copies what programs started with `&` print to this process's stderr.
    /// Otherwise it is only on the screen and in the transcript.
    pub fn show_background_output(&mut self) {
        self.shows_background = true;
    }

    fn renew_life(&mut self) {
        self.deadline = self.life.and_then(|life| Instant::now().checked_add(life));
    }

    fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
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
        self.marked |= command != "screendump";
        match self.qmp.execute(command, arguments) {
            Ok(answer) => Ok(answer),
            Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
                Err(Error::Protocol(error.to_string()))
            }
            // QEMU is probably ending, and the link will tell why.
            Err(_) => self.wait_for_end(),
        }
    }
}
