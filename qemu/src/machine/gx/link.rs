//! Sends requests, and files what comes back until the awaited answer or the machine's end.

use std::{
    io::{self, Write},
    mem::take,
    os::unix::net::UnixStream,
    time::Duration,
};

use gx_link::{Exit, MAX_PAYLOAD, Message, Report, Request, TraceReason};

use super::{Fetched, GxSession, Session, diagnostics::program_backtrace, impossible};
use crate::boot::arguments::{BULK_FD, CONSOLE_FD, LINK_FD};
use crate::machine::vm::{
    Connections, Ending, Vm,
    events::{self, Event},
    keep_last,
};
use crate::{Error, Result, output};

/// Less input is as quick by the UART.
const MIN_BULK_INPUT: usize = 256;

/// The connections to our kernel. What they receive arrives as events.
pub struct Ports {
    link: UnixStream,
    bulk: UnixStream,
    pub console: UnixStream,
}

impl Ports {
    pub fn new() -> io::Result<(Self, Connections)> {
        let mut ends = Connections::default();
        let [link, bulk, console] = [LINK_FD, BULK_FD, CONSOLE_FD].map(|fd| ends.socket(fd));
        Ok((Self { link: link?, bulk: bulk?, console: console? }, ends))
    }

    /// Starts to read them, and lets the machine run.
    pub fn read(&self, vm: &mut Vm) -> io::Result<()> {
        let ports = [&self.console, &vm.qemu.uart, &self.link, &self.bulk];
        let [console, uart, link, bulk] = ports.map(UnixStream::try_clone);
        events::read_ports([console?, uart?, link?, bulk?], vm.qemu.outbox.clone());
        vm.start_processor();
        Ok(())
    }
}

impl GxSession {
    pub(super) fn request(&mut self, request: &Request) {
        let frame = request.encode();
        // These fail only if QEMU is ending, and the next wait will tell why.
        if matches!(request, Request::Input(_)) && frame.len() >= MIN_BULK_INPUT {
            let _ = self.ports.link.write_all(&Request::Bulk(frame.len() as u32).encode());
            let _ = self.ports.bulk.write_all(&frame);
        } else {
            let _ = self.ports.link.write_all(&frame);
        }
    }

    /// Sends a request that holds the user's text, which must not be cut.
    pub(super) fn request_with_text(&mut self, request: &Request) -> Result<()> {
        let length = request.to_parts().1.len();
        if length > MAX_PAYLOAD {
            return Err(impossible(format!(
                "the text has {length} bytes; the limit is {MAX_PAYLOAD}"
            )));
        }
        self.request(request);
        Ok(())
    }

    /// Waits for the report that `pick` accepts.
    pub(super) fn wait_for<T>(
        &mut self,
        awaited: &str,
        pick: impl Fn(Report) -> Option<T>,
    ) -> Result<T> {
        loop {
            self.check_started()?;
            let report = self.next_report(awaited, Duration::MAX)?;
            if report == Some(Report::Stalled) {
                self.check_stall(awaited)?;
            } else if let Some(found) = report.and_then(&pick) {
                return Ok(found);
            }
        }
    }

    /// In virtual time: lets the kernel skip its idle period, or all of them `to_end` of the command.
    /// It is for a wait that has seen all events so far, and is not over.
    pub(super) fn skip_idle_time(&mut self, to_end: bool) {
        if let Some(period) = self.idle_period.take() {
            self.request(&Request::SkipIdle { period, to_end });
        }
    }

    /// Handles one event. A report that answers a request is returned, and so is background output.
    pub(super) fn next_report(
        &mut self,
        awaited: &str,
        patience: Duration,
    ) -> Result<Option<Report>> {
        match self.vm.next(patience)? {
            Event::Report(report) => {
                return self.handle(report.map_err(|error| Error::Protocol(error.to_string()))?);
            }
            Event::Input(lines) => self.request(&Request::Input(lines)),
            Event::Console(bytes) => {
                self.vm.add_to_transcript(&bytes);
                keep_last(&mut self.console_output, &bytes);
            }
            Event::Uart(bytes) => self.vm.received.extend(bytes),
            Event::TimedOut => return Err(self.timeout_error(awaited)),
            Event::Ended(ending) => return Err(self.exit_reason(ending)),
            _ => {}
        }
        Ok(None)
    }

    fn handle(&mut self, mut report: Report) -> Result<Option<Report>> {
        let Self { vm, data, warnings, diagnostics, .. } = self;
        if let Report::Error(bytes) | Report::Background(bytes) = &mut report {
            diagnostics.defmt.decode(&vm.media, bytes);
        }
        match report {
            Report::Output(ref bytes) | Report::Error(ref bytes) => {
                vm.add_to_transcript(bytes);
                self.command.unread_bytes += bytes.len();
                output::check_size(self.command.unread_bytes)?;
                self.command.unread.push_back(report);
            }
            Report::Done(_) => self.command.unread.push_back(report),
            Report::Background(ref bytes) => {
                vm.add_to_transcript(bytes);
                if self.command.shows_background {
                    // If stderr is gone, there is nowhere left to say so.
                    let _ = io::stderr().write_all(bytes);
                }
                return Ok(Some(report));
            }
            // The reader ends only with the machine.
            Report::WantsInput => drop(self.input_requests.send(())),
            Report::InputLeft => self.unread_input = take(data),

            Report::Warning(text) => warnings.push(text),
            Report::NoRamdisk(text) => warnings.push(self.no_ramdisk.insert(text).clone()),
            Report::NoDisk(text) => warnings.push(self.no_disk.insert(text).clone()),
            Report::Keyboard(layout) => vm.layout = layout,
            Report::Idle(period) => self.idle_period = Some(period),
            Report::Reboot { by_host } => self.reboot(by_host)?,

            Report::Data(bytes) => data.extend(bytes),
            Report::File(path) => self.arriving.push((path, take(data))),
            Report::Fetched(ref error) => {
                let error = (!error.is_empty()).then(|| error.into());
                self.fetched.push(Fetched { files: take(&mut self.arriving), error });
                return Ok(Some(report));
            }

            Report::Fault { status, text } => self.faults.add(status, text)?,
            Report::Panic(text) => {
                let text = format!("{text}\n{}", vm.panic_backtrace(&take(data)));
                diagnostics.panic = Some(text.trim_end().into());
            }
            Report::Watched { program, has_ended } => {
                diagnostics.add_counters(&program, take(data), has_ended)
            }
            Report::Activity(line) => diagnostics.inspection += &format!("{line}\n"),
            Report::Trace(trace) => {
                let backtrace = program_backtrace(&vm.media, &trace, &take(data));
                match trace.reason {
                    TraceReason::Command => return self.handle(Report::Error(backtrace.into())),
                    TraceReason::Background => {
                        self.faults.next_backtrace.clone_from(&backtrace);
                        return self.handle(Report::Background(backtrace.into()));
                    }
                    TraceReason::Inspection => diagnostics.inspection += &backtrace,
                }
            }
            answer => return Ok(Some(answer)),
        }
        Ok(None)
    }

    fn exit_reason(&self, ending: Ending) -> Error {
        match ending.status.code() {
            Some(code) if code == Exit::PowerOff.qemu_status() => Error::PoweredOff,
            Some(code) if code == Exit::Panic.qemu_status() => {
                // A panic before the link is up is only on the console.
                let transcript = self.vm.transcript();
                let printed = transcript.rsplit("kernel panic").next().unwrap_or_default().trim();
                Error::Panic(self.diagnostics.panic.as_deref().unwrap_or(printed).into())
            }
            Some(0) if matches!(ending.reason.as_deref(), None | Some("guest-reset")) => {
                Error::TripleFault
            }
            _ => ending.into(),
        }
    }
}

impl Session for GxSession {
    fn vm(&mut self) -> &mut Vm {
        &mut self.vm
    }

    fn poll(&mut self, awaited: &str, patience: Duration) -> Result<()> {
        self.next_report(awaited, patience).map(drop)
    }

    fn wait(&mut self, awaited: &str) -> Result<()> {
        self.check_started()?;
        self.skip_idle_time(false);
        self.poll(awaited, Duration::MAX)
    }

    /// It names the last fault, which is the likely reason, and then says what is running.
    fn timeout_error(&mut self, awaited: &str) -> Error {
        let fault = self.faults.reported.last().map(|fault| format!(", after {}", fault.text));
        let text = format!("{awaited}{}\n{}", fault.unwrap_or_default(), self.describe_hang());
        Error::Timeout(text.trim_end().into())
    }

    fn after_input(&mut self) -> Result<()> {
        self.sync().map(drop)
    }
}
