//! Sends requests, and files what comes back until the awaited answer or the machine's end.

use std::{
    fs,
    io::{self, Write},
    mem::take,
    time::Duration,
};

use gx_link::{Exit, MAX_PAYLOAD, Message, Occasion, Report, Request};

use super::guest::POLL;
use crate::{Error, Machine, Result, events::Event, limits::MAX_RECEIVED, output};

/// Bytes of the console that are remembered.
const TRANSCRIPT: usize = 64 << 10;
/// Less input is as quick by the UART.
const MIN_BULK_INPUT: usize = 256;

impl Machine {
    pub(super) fn request(&mut self, request: &Request) {
        let frame = request.encode();
        // These fail only if QEMU is ending, and the next wait will tell why.
        if matches!(request, Request::Input(_)) && frame.len() >= MIN_BULK_INPUT {
            let _ = self.link.write_all(&Request::Bulk(frame.len() as u32).encode());
            let _ = self.bulk.write_all(&frame);
        } else {
            let _ = self.link.write_all(&frame);
        }
    }

    /// Sends a request that holds the user's text, which must not be cut.
    pub(super) fn request_with_text(&mut self, request: &Request) -> Result<()> {
        self.refuse_guest()?;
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
        self.refuse_guest()?;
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
        self.pump_within(awaited, None)
    }

    /// The same, but with no event within `patience` it just returns.
    pub(super) fn pump_within(
        &mut self,
        awaited: &str,
        patience: Option<Duration>,
    ) -> Result<Option<Report>> {
        let lingers = self.guest.as_ref().is_some_and(|guest| guest.lingers);
        let patience =
            patience.into_iter().chain(lingers.then_some(POLL)).min().unwrap_or(Duration::MAX);
        let left = self.time_left().unwrap_or(Duration::MAX);
        if self.closed {
            return Err(self.ending());
        }
        // A machine that never stops sending still has its deadline.
        let event = if left.is_zero() { None } else { self.events.next(left.min(patience)) };
        if event.is_none() && patience < left {
            return self.check_lingering(None).map(|()| None);
        }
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
            Event::Uart(bytes) => self.take_from_uart(bytes)?,
            Event::Exit(value) => self.check_lingering(Some(value))?,
            Event::Report(report) => {
                return self.file(report.map_err(|error| Error::Protocol(error.to_string()))?);
            }
        }
        Ok(None)
    }

    fn file(&mut self, report: Report) -> Result<Option<Report>> {
        match report {
            Report::Warning(warning) => self.warnings.push(warning),
            Report::NoRamdisk(warning) => {
                self.warnings.push(self.lost_ramdisk.insert(warning).clone())
            }
            Report::NoDisk(warning) => self.warnings.push(self.lost_disk.insert(warning).clone()),
            Report::Fault { status, text } => self.file_fault(status, text)?,
            Report::Background(bytes) => {
                self.note(&bytes);
                if self.shows_background {
                    // If stderr is gone, there is nowhere left to say so.
                    let _ = io::stderr().write_all(&bytes);
                }
                return Ok(Some(Report::Background(bytes)));
            }
            Report::Keyboard(layout) => self.keyboard = layout,
            Report::Idle(spell) => self.idle_spell = Some(spell),
            Report::Panic(text) => {
                self.panic =
                    Some(format!("{text}\n{}", self.insight.panic_backtrace()).trim_end().into())
            }
            Report::Reboot { by_host } => self.reset(by_host)?,
            // This fails only once the reader has gone, with the machine.
            Report::WantsInput => self.input_requests.send(()).unwrap_or_default(),
            Report::InputLeft => self.input_left = take(&mut self.insight.data),
            Report::Data(bytes) => self.insight.data.extend_from_slice(&bytes),
            Report::Watched { program, has_ended } => self.insight.count(&program, has_ended),
            Report::Activity(line) => self.add_to_inspection(&format!("{line}\n")),
            Report::Trace(trace) => {
                let backtrace = self.insight.backtrace(&trace);
                match trace.occasion {
                    Occasion::Command => return self.file(Report::Error(backtrace.into())),
                    Occasion::Background => {
                        self.insight.last_backtrace.clone_from(&backtrace);
                        return self.file(Report::Background(backtrace.into()));
                    }
                    Occasion::Inspection => self.add_to_inspection(&backtrace),
                }
            }
            Report::File(path) => self.arriving.files.push((path, take(&mut self.insight.data))),
            Report::Got(ref error) => {
                self.arriving.error = Some(error.clone()).filter(|error| !error.is_empty());
                self.fetched.push(take(&mut self.arriving));
                return Ok(Some(report));
            }
            Report::Output(ref bytes) | Report::Error(ref bytes) => {
                self.note(bytes);
                self.unread_bytes += bytes.len();
                output::check_size(self.unread_bytes)?;
                self.unread.push_back(report);
            }
            Report::Done(_) => self.unread.push_back(report),
            answer => return Ok(Some(answer)),
        }
        Ok(None)
    }

    fn add_to_inspection(&mut self, text: &str) {
        if let Some(inspection) = &mut self.inspection {
            inspection.push_str(text);
        }
    }

    /// For when QEMU seems to be ending: waits until the link tells why.
    pub(super) fn wait_for_end<T>(&mut self) -> Result<T> {
        loop {
            self.pump("QEMU to answer")?;
        }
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
        if let Some(ending) = self.guests_ending(status) {
            return ending;
        }
        match status.code().filter(|_| self.guest.is_none()) {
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
    kept.extend_from_slice(bytes);
    if kept.len() > 2 * TRANSCRIPT {
        kept.drain(..kept.len() - TRANSCRIPT);
    }
}
