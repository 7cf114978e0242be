//! One run of QEMU, with the connections that every machine has. It never outlives this process.

use std::{
    fs::File,
    io::{self, PipeReader},
    os::{fd::OwnedFd, unix::net::UnixStream, unix::process::CommandExt},
    panic::AssertUnwindSafe,
    process::{Child, Command, ExitStatus, Stdio},
};

use command_fds::{CommandFdExt, FdMapping};
use gx_setup::{Scratch, Watch};
use serde_json::json;

use super::{
    events::{self, Inbox, Outbox},
    qmp::Qmp,
};
use crate::boot::arguments::{QMP_FD, UART_FD};

/// QEMU's ends of a session's connections. Each method takes QEMU's descriptor, and returns our end.
#[derive(Default)]
pub struct Connections {
    ends: Vec<FdMapping>,
    /// What only this run of QEMU gets, to use them.
    pub arguments: Vec<String>,
}

impl Connections {
    pub fn socket(&mut self, child_fd: i32) -> io::Result<UnixStream> {
        let (ours, theirs) = UnixStream::pair()?;
        self.add(child_fd, theirs.into());
        Ok(ours)
    }

    pub fn pipe(&mut self, child_fd: i32) -> io::Result<PipeReader> {
        let (ours, theirs) = io::pipe()?;
        self.add(child_fd, theirs.into());
        Ok(ours)
    }

    pub fn add(&mut self, child_fd: i32, parent_fd: OwnedFd) {
        self.ends.push(FdMapping { parent_fd, child_fd });
    }
}

/// How QEMU is started.
pub struct Launch {
    /// It is only ever read, so `Machine` stays unwind safe.
    pub command: AssertUnwindSafe<Command>,
    pub uses_terminal: bool,
    /// If it has a UART, QEMU starts paused.
    pub has_uart: bool,
}

/// Dropping it ends QEMU. If this process is killed instead, its folder's watchdog does.
pub struct Qemu {
    pub process: Child,
    watch: Option<Watch>,
    pub qmp: Qmp,
    pub uart: UnixStream,
    pub inbox: Inbox,
    /// For a session's threads.
    pub outbox: Outbox,
}

impl Qemu {
    pub fn spawn(launch: &Launch, mut ends: Connections, folder: &Scratch) -> anyhow::Result<Self> {
        let (qmp, (uart, their_uart)) = (Qmp::new(ends.socket(QMP_FD)?)?, UnixStream::pair()?);
        ends.add(UART_FD, their_uart.try_clone()?.into());

        let mut command = Command::new(launch.command.get_program());
        command.args(launch.command.get_args()).args(launch.has_uart.then_some("-S"));
        command.args(&ends.arguments);
        command.envs(launch.command.get_envs().filter_map(|(name, value)| Some((name, value?))));
        launch.command.get_current_dir().map(|folder| command.current_dir(folder));
        command.stderr(File::create(folder.path().join("stderr"))?).fd_mappings(ends.ends)?;
        if !launch.uses_terminal {
            command.stdin(Stdio::null()).stdout(Stdio::null());
            if gx_setup::ignores_hangups() {
                // QEMU ends on SIGHUP regardless, so it must not get the one sent to our group.
                command.process_group(0);
            }
        }
        let (process, (outbox, inbox)) = (command.spawn()?, events::channel());
        // That closes our copies of QEMU's ends, so that its end will show.
        drop(command);
        let mut qemu =
            Self { watch: Some(folder.watch(&process)), process, qmp, uart, inbox, outbox };

        // QEMU makes its end non-blocking, and then drops what a guest sends into a full socket
        // unless the guest polls the UART's status. Once QEMU is up, we make it blocking again.
        if launch.has_uart && qemu.qmp.execute("query-status", json!({})).is_ok() {
            their_uart.set_nonblocking(false)?;
        }
        Ok(qemu)
    }

    /// Waits for a QEMU that is known to be ending.
    pub fn wait(&mut self) -> io::Result<ExitStatus> {
        self.watch = None;
        self.process.wait()
    }

    pub fn kill(&mut self) {
        let _ = self.process.kill(); // It may have ended by itself.
        let _ = self.wait();
    }
}

impl Drop for Qemu {
    fn drop(&mut self) {
        self.kill();
    }
}
