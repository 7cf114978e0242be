//! The session with our own kernel. The host sends requests over the [`link`], and files the reports
//! that come back. Each other module here has the methods of [`Machine`] for one topic.

mod commands;
mod console;
mod defmt;
mod desktop;
mod diagnostics;
mod faults;
mod files;
mod link;
mod mouse;
mod spares;
pub mod usage;

use std::{
    mem::take,
    sync::mpsc::{self, Receiver, Sender},
    time::Duration,
};

use commands::Command;
use diagnostics::Diagnostics;
use faults::Faults;
pub(crate) use faults::{Expected, ExpectedFault};
pub use files::Fetched;
use gx_link::{MAX_PAYLOAD, Report, Request, keyboard::Layout};
use link::Ports;
use mouse::Pointer;
pub use spares::Spares;

use super::vm::{Prepared, Vm};
use super::{Machine, Running, Session, impossible};
use crate::{
    Error, Result,
    config::{Builder, Firmware},
    limits::SLOW_BOOT_TIMEOUT,
};

pub struct GxSession {
    pub(super) vm: Vm,
    ports: Ports,
    /// What the console's port has sent since the text that was last waited for.
    console_output: Vec<u8>,
    startup: Startup,
    /// Whether the kernel is up, and listens.
    is_attached: bool,
    /// The bytes that have come for the next report that carries data.
    data: Vec<u8>,
    /// In virtual time, the idle period that the kernel asks to skip.
    idle_period: Option<u32>,
    command: Command,
    /// Asks for more of what commands read. The receiver waits here until there is such input.
    input_requests: Sender<()>,
    input_receiver: Option<Receiver<()>>,
    /// What the kernel had not read when it rebooted.
    unread_input: Vec<u8>,
    pub faults: Faults,
    /// The files of the fetch that is under way.
    arriving: Vec<(String, Vec<u8>)>,
    fetched: Vec<Fetched>,
    pointer: Pointer,
    /// Those that nobody has taken yet.
    warnings: Vec<String>,
    no_ramdisk: Option<String>,
    no_disk: Option<String>,
    diagnostics: Diagnostics,
    /// What another test must match to get this QEMU, if any may.
    spare_key: Option<Vec<String>>,
}

/// What applies anew after each boot.
struct Startup {
    requests: Vec<Request>,
    layout: Layout,
    timeout: Duration,
    /// Whether the boot has [`SLOW_BOOT_TIMEOUT`] to itself, and does not count towards the deadline.
    is_slow: bool,
}

impl Machine {
    /// Has the kernel switch off, and checks that it did so in good order. Programs that are busy
    /// get a short grace period first.
    pub fn power_off(mut self) -> Result<()> {
        self.gx()?.power_off()
    }

    /// Makes the machine as good as freshly booted, and says whether that was possible. If it was
    /// not, boot another.
    ///
    /// It resets the console, the current folder, the job numbers, the uptime, the transcript and
    /// the warnings, and gives the machine its builder's timeout anew. What was given to
    /// [`Machine::set_input`] stays, and none of it has been read.
    ///
    /// It is not possible while a command or a program runs, or once the machine is dirty: after a
    /// file was written or removed, a mount, a window, any input or an attempt to read some, a fault,
    /// a kill, a reboot or a QMP command. A panic and a status other than 0 leave it clean.
    pub fn recycle(&mut self) -> Result<bool> {
        if self.vm().is_dirty || self.vm().has_ended {
            return Ok(false);
        }
        let gx = self.gx()?;
        if gx.command.line.is_some() {
            return Ok(false);
        }
        gx.vm.set_timeout(gx.startup.timeout);
        gx.request(&Request::Recycle);
        let is_clean = gx.wait_for("the machine to be recycled", |report| match report {
            Report::Recycled(is_clean) => Some(is_clean),
            _ => None,
        })?;
        if is_clean {
            gx.command.unread.clear();
            gx.vm.transcript.clear();
            gx.console_output.clear();
            gx.warnings.clear();
            gx.faults.reported.clear();
        }
        Ok(is_clean)
    }

    /// Takes what the kernel has warned of, such as a broken ramdisk.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.gx().map(|gx| take(&mut gx.warnings)).unwrap_or_default()
    }

    /// Whether the kernel has warned that it cannot use the disk, so that nothing saved will last.
    pub fn has_lost_disk(&self) -> bool {
        matches!(&self.0, Running::Gx(gx) if gx.no_disk.is_some())
    }
}

impl GxSession {
    /// Waits until the kernel is ready.
    pub(super) fn start(config: &Builder, prepared: Prepared) -> Result<Self> {
        let (ports, connections) = Ports::new()?;
        let mut vm = Vm::new(config, prepared.spawn(connections)?, prepared);
        ports.read(&mut vm)?;
        let mut session = Self::new(config, vm, ports)?;
        session.attach()?;
        Ok(session)
    }

    fn new(config: &Builder, mut vm: Vm, ports: Ports) -> Result<Self> {
        let diagnostics = Diagnostics::new(config, &vm.media)?;
        let Builder { clock_runs, hardware, virtual_time, keyboard: layout, .. } = *config;
        let mut requests = vec![Request::Attach { frozen: !clock_runs, hardware, virtual_time }];
        requests.extend((layout != Layout::default()).then_some(Request::Keyboard(layout)));
        requests.extend(config.welcome.then_some(Request::Welcome));
        requests.extend(diagnostics.requests());
        let is_slow = virtual_time && config.firmware != Firmware::Direct;
        let (input_requests, input_receiver) = mpsc::channel();
        let mut session = Self {
            ports,
            console_output: Vec::new(),
            startup: Startup { requests, layout, timeout: config.get_timeout(), is_slow },
            is_attached: false,
            data: Vec::new(),
            idle_period: None,
            command: Command::default(),
            input_requests,
            input_receiver: Some(input_receiver),
            unread_input: Vec::new(),
            faults: Faults::default(),
            arriving: Vec::new(),
            fetched: Vec::new(),
            pointer: Pointer { is_relative: config.ps2_mouse, ..Pointer::default() },
            warnings: take(&mut vm.media.warnings),
            no_ramdisk: None,
            no_disk: None,
            diagnostics,
            spare_key: None,
            vm,
        };
        // Reading a coverage map takes none of the machine's time.
        session.vm.set_timeout(session.startup.timeout);
        Ok(session)
    }

    /// Waits for the kernel to boot, and sets it up.
    fn attach(&mut self) -> Result<()> {
        let left = self.vm.time_left();
        let stops_clock = self.startup.is_slow && left != Duration::MAX;
        if stops_clock {
            self.vm.set_timeout(SLOW_BOOT_TIMEOUT);
        }
        let screen = self.wait_for("the kernel to start", |report| match report {
            Report::Ready { screen } => Some(screen),
            _ => None,
        })?;
        if stops_clock {
            self.vm.set_timeout(left);
        }
        self.pointer = Pointer { screen, position: [0; 2], ..self.pointer };
        self.idle_period = None;
        self.vm.layout = self.startup.layout;
        self.is_attached = true;
        for request in self.startup.requests.clone() {
            self.request(&request);
        }
        for lines in take(&mut self.unread_input).chunks(MAX_PAYLOAD) {
            self.request(&Request::Input(lines.into()));
        }
        Ok(())
    }

    /// Resets the machine, as the kernel has asked.
    fn reboot(&mut self, by_host: bool) -> Result<()> {
        self.is_attached = false;
        self.vm.reset().map_err(|error| self.qemu_error(error))?;
        self.attach()?;
        if by_host {
            self.command.unread.push_back(Report::Done(0));
        } else if self.command.status().is_none()
            && let Some(line) = self.command.line.take()
        {
            self.command.unread.clear();
            return Err(Error::Unexpected(format!("the machine restarted before `{line}` ran")));
        }
        Ok(())
    }

    pub fn power_off(&mut self) -> Result<()> {
        self.request(&Request::PowerOff);
        match self.wait_for("the machine to power off", |_| None::<()>) {
            Err(Error::PoweredOff) => Ok(()),
            other => other,
        }
    }

    /// The kernel's warnings that it cannot use the ramdisk or the disk at all.
    pub fn media_warnings(&self) -> impl Iterator<Item = &String> {
        self.no_ramdisk.iter().chain(&self.no_disk)
    }
}
