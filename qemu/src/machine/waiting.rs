//! Sends requests, and files what comes back until the awaited answer or the machine's end.

use std::{
    fs,
    io::{self, Write},
    time::Duration,
};

use gx_link::{Exit, MAX_PAYLOAD, Message, Report, Request};
use serde_json::json;

use crate::{Error, Machine, Result, events::Event, limits::MAX_RECEIVED};

/// Bytes of the console that are remembered.
const TRANSCRIPT: usize = 64 << 10;

impl Machine {
    pub(super) fn request(&mut self, request: &Request) {
        // This fails only if QEMU is ending, and the next wait will tell why.
        let _ = self.link.write_all(&request.encode());
    }

    /// Sends a request that holds the user's text, which must not be cut.
    pub(super) fn request_with_text(&mut self, request: &Request) -> Result<()> {
        let length = request.to_parts().1.len();
        if length > MAX_PAYLOAD {
            return Err(Error::Impossible(format!(
                "the text has {length} bytes; the limit is {MAX_PAYLOAD}"
            )));
        }
        self.request(request);
        Ok(())
    }

    pub(super) fn wait_for<T>(
        &mut self,
        awaited: &str,
        pick: impl Fn(Report) -> Option<T>,
    ) -> Result<T> {
        loop {
            self.check_started()?;
            match self.pump(awaited)? {
                Some(Report::Stalled) => self.check_stall(awaited)?,
                report => {
                    if let Some(found) = report.and_then(&pick) {
                        return Ok(found);
                    }
                }
            }
        }
    }

    /// In virtual time: lets the kernel skip its idle spell, or `to_end` of the command all of them.
    /// It is for a wait that has seen all events so far, and is not over.
    pub(super) fn let_time_pass(&mut self, to_end: bool) {
        if let Some(spell) = self.idle_spell.take() {
            self.request(&Request::SkipIdle { spell, to_end });
        }
    }

    /// Waits for one event and files it. A report that answers a question is returned, and so is
    /// background output.
    pub(super) fn pump(&mut self, awaited: &str) -> Result<Option<Report>> {
        let left = self.time_left().unwrap_or(Duration::MAX);
        if self.closed {
            return Err(self.ending());
        }
        // A machine that never stops sending still has its deadline.
        let event = self.events.recv_timeout(left).ok().filter(|_| !left.is_zero());
        match event.ok_or_else(|| self.timeout(awaited))? {
            Event::Closed => self.closed = true,
            Event::Input(line) => self.request(&Request::Input(line)),
            Event::Serial(bytes) => {
                self.note(&bytes);
                keep_last(&mut self.unseen_serial, &bytes);
            }
            Event::Uart(bytes) if self.received.len() + bytes.len() > MAX_RECEIVED => {
                let limit = MAX_RECEIVED >> 20;
                return Err(Error::Unexpected(format!(
                    "the UART has sent over {limit} MiB that nothing has received"
                )));
            }
            Event::Uart(bytes) => self.received.extend(bytes),
            Event::Report(report) => {
                match report.map_err(|error| Error::Protocol(error.to_string()))? {
                    Report::Warning(warning) => self.warnings.push(warning),
                    Report::NoRamdisk(warning) => {
                        self.warnings.push(self.lost_ramdisk.insert(warning).clone())
                    }
                    Report::NoDisk(warning) => {
                        self.warnings.push(self.lost_disk.insert(warning).clone())
                    }
                    Report::Fault { status, text } => self.file_fault(status, text)?,
                    Report::Background(bytes) => {
                        self.note(&bytes);
                        if self.shows_background {
                            // If stderr is gone, there is nowhere left to say so.
                            let _ = io::stderr().write_all(&bytes);
                        }
                        return Ok(Some(Report::Background(bytes)));
                    }
                    Report::Idle(spell) => self.idle_spell = Some(spell),
                    Report::Panic(text) => self.panic = Some(text),
                    Report::Reboot { by_host } => self.reset(by_host)?,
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
    fn reset(&mut self, by_host: bool) -> Result<()> {
        self.qmp("set-action", json!({ "reboot": "reset" }))?;
        self.qmp("system_reset", json!({}))?;
        self.attach()?;
        self.qmp("set-action", json!({ "reboot": "shutdown" }))?;
        if by_host {
            self.unread.push_back(Report::Done(0));
        } else if self.started_status().is_none()
            && let Some(command) = self.running.take()
        {
            self.unread.clear();
            return Err(Error::Unexpected(format!("the machine restarted before `{command}` ran")));
        }
        Ok(())
    }

    pub(super) fn note(&mut self, bytes: &[u8]) {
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
