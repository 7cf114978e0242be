//! Starts QEMU, and connects to it.

use std::{
    collections::VecDeque,
    fs::File,
    io,
    os::unix::{net::UnixStream, process::CommandExt},
    process::Stdio,
    sync::mpsc,
    time::Instant,
};

use anyhow::Context;
use command_fds::{CommandFdExt, FdMapping};
use gx_link::{Request, keyboard::Layout};
use gx_setup::Scratch;

use super::{Fetched, GuestState, Insight};
use crate::{
    Builder, Console, Firmware, Machine, Result,
    arguments::{self, BULK_FD, CONSOLE_FD, LINK_FD, LOG_FD, QMP_FD, UART_FD},
    child::Qemu,
    debugger::{self, Debuggee},
    events,
    guest::{banner::Banner, log::Log},
    limits::SETTLING,
    media::Media,
    qmp::Qmp,
};

impl Machine {
    pub(crate) fn boot(builder: &Builder) -> Result<Self> {
        let folder = Scratch::new().context("cannot make a temporary folder")?;
        let media = Media::prepare(builder, folder.path())?;
        let mut command = arguments::command(builder, &media, folder.path())?;
        let debugger = builder.gdb.then(|| {
            debugger::wait_for_gdb(&mut command, Debuggee::choose(builder, &media, folder.path())?)
        });
        let (debugger, insight) = (debugger.transpose()?, Insight::new(builder, &media)?);
        let mut theirs = Vec::new();
        let mut pair = |child_fd: i32| {
            UnixStream::pair().map(|(ours, other)| {
                theirs.push(FdMapping { parent_fd: other.into(), child_fd });
                ours
            })
        };
        let mut sockets = || {
            io::Result::Ok((
                pair(LINK_FD)?,
                Qmp::new(pair(QMP_FD)?)?,
                pair(CONSOLE_FD)?,
                pair(UART_FD)?,
                pair(BULK_FD)?,
            ))
        };
        let (link, qmp, serial, uart, bulk) = sockets().context("cannot make sockets for QEMU")?;
        let (log, logger) = io::pipe().context("cannot make a pipe for QEMU")?;
        theirs.push(FdMapping { parent_fd: logger.into(), child_fd: LOG_FD });
        command.fd_mappings(theirs).context("cannot pass sockets to QEMU")?;
        command.stderr(
            File::create(folder.path().join("stderr")).context("cannot keep QEMU's errors")?,
        );
        if builder.console == Console::Captured || media.guest.is_some() {
            command.stdin(Stdio::null()).stdout(Stdio::null());
            if gx_setup::ignores_hangups() {
                // QEMU ends on SIGHUP regardless, so it must not get the one sent to our group.
                command.process_group(0);
            }
        }
        let qemu = Qemu::spawn(command, &folder).context("cannot start QEMU")?;

        let (sender, events) = events::channel();
        let ports = [serial.try_clone()?, uart.try_clone()?, link.try_clone()?, bulk.try_clone()?];
        events::read_ports(ports, sender.clone());
        let guest = media.guest.map(|_| GuestState {
            reader: Some(Log::read(log, sender.clone())),
            log: Log::default(),
            banner: (media.firmware == Firmware::Uefi).then(Banner::default),
            lingers: builder.lingers,
            settled: Some(Instant::now() + SETTLING[usize::from(media.layout.is_none())]),
        });
        let attach = Request::Attach {
            frozen: builder.frozen,
            hardware: builder.hardware,
            virtual_time: builder.virtual_time,
        };
        let layout =
            (builder.keyboard != Layout::default()).then_some(Request::Keyboard(builder.keyboard));
        let (input_requests, requests) = mpsc::channel();
        let life = builder.timeout.filter(|_| !builder.gdb);
        let mut machine = Self {
            qemu,
            qmp,
            link,
            bulk,
            serial,
            uart,
            has_uart: builder.uart || guest.is_some(),
            guest,
            last_screen: None,
            received: Vec::new(),
            events,
            input_requests,
            input_ends: Some((requests, sender)),
            folder,
            life,
            deadline: None,
            boots_slowly: builder.virtual_time && builder.firmware != Firmware::Direct,
            marked: false,
            warnings: media.warnings.clone(),
            _media: media,
            _debugger: debugger,
            greetings: [vec![attach], layout.into_iter().collect(), insight.requests()].concat(),
            keyboard: builder.keyboard,
            boot_keyboard: builder.keyboard,
            held_keys: Vec::new(),
            is_attached: false,
            insight,
            inspection: None,
            arriving: Fetched::default(),
            fetched: Vec::new(),
            input_left: Vec::new(),
            unread_bytes: 0,
            idle_spell: None,
            unread: VecDeque::new(),
            running: None,
            transcript: Vec::new(),
            unseen_serial: Vec::new(),
            expected: None,
            faults: Vec::new(),
            shows_background: false,
            lost_ramdisk: None,
            lost_disk: None,
            panic: None,
            closed: false,
            screen: [0; 2],
            relative_pointer: (!builder.absolute_pointer).then_some([0; 2]),
        };
        machine.renew_life();
        if machine.guest.is_none() {
            machine.attach()?;
        }
        Ok(machine)
    }
}
