//! Threads that turn what QEMU's serial ports carry, and the input for commands, into events.

use std::{
    io::{BufRead, Read},
    os::{
        fd::{AsFd, BorrowedFd},
        unix::net::UnixStream,
    },
    sync::{
        Arc, Weak,
        atomic::{AtomicUsize, Ordering::Relaxed},
        mpsc::{self, Receiver, SendError, Sender},
    },
    thread,
    time::Duration,
};

use gx_link::{Decoder, MAX_FRAME, MAX_PAYLOAD, Message, Report};
use rustix::{
    event::{PollFd, PollFlags, poll},
    io::{Errno, retry_on_intr},
    net::{RecvFlags, recv},
};

use super::Ending;
use crate::limits::MAX_BACKLOG;

/// About what an event takes beside its bytes.
const EVENT_COST: usize = 64;

pub enum Event {
    Report(Result<Report, gx_link::Error>),
    /// Bytes from the console's port.
    Console(Vec<u8>),
    /// Bytes from the UART that a test talks to.
    Uart(Vec<u8>),
    /// Lines for the command that asked, or nothing at the end of the input.
    Input(Vec<u8>),
    /// Another kernel has stopped, and QEMU has paused it.
    Stopped(Stop),
    /// Its machine has been reset.
    Restarted {
        by_host: bool,
    },
    /// The firmware is up, and the launcher waits.
    Ready,
    /// The firmware has loaded an EFI application at this address.
    Loaded(u64),
    /// A connection has closed, so QEMU is ending.
    Closed,
    /// QEMU has ended, and all other events have been taken.
    Ended(Ending),
    /// A wait has ended before the deadline, with no event.
    Nothing,
    TimedOut,
}

/// Why another kernel runs no further.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It wrote to the exit port. `mask` has the bits of the value that could be seen.
    Verdict {
        value: u32,
        mask: u32,
    },
    PowerOff,
    Reset,
    /// The exceptions, in words, and the instruction at which they began, if they were logged.
    TripleFault(Option<(String, u64)>),
    /// KVM does not show the exceptions, and on AMD's processors it resets the registers.
    TripleFaultUnderKvm,
    /// Its firmware has reported this.
    BootFailure(String),
    /// Its firmware has caught the exception with this name. The registers are as QEMU prints them.
    Exception {
        name: String,
        registers: String,
    },
    /// An EFI application has ended with this status.
    Efi {
        status: u64,
        has_shut_down: bool,
    },
    /// The firmware has refused to load it, with this status.
    Refused(u64),
}

impl Event {
    fn cost(&self) -> usize {
        let bytes = match self {
            Self::Console(bytes) | Self::Uart(bytes) | Self::Input(bytes) => bytes.len(),
            Self::Report(Ok(
                Report::Output(bytes)
                | Report::Error(bytes)
                | Report::Background(bytes)
                | Report::Data(bytes),
            )) => bytes.len(),
            _ => 0,
        };
        EVENT_COST + bytes
    }
}

/// A channel of events that holds at most about [`MAX_BACKLOG`] bytes.
pub fn channel() -> (Outbox, Inbox) {
    let ((sender, receiver), backlog) = (mpsc::channel(), Arc::new(AtomicUsize::new(0)));
    (Outbox { sender, backlog: Arc::downgrade(&backlog) }, Inbox { receiver, backlog })
}

#[derive(Clone)]
pub struct Outbox {
    sender: Sender<Event>,
    backlog: Weak<AtomicUsize>,
}

impl Outbox {
    pub fn send(&self, event: Event) -> Result<(), SendError<Event>> {
        let backlog = || self.backlog.upgrade().map_or(0, |backlog| backlog.load(Relaxed));
        // A UART's bytes then come in larger pieces, so that their events do not fill the channel.
        if matches!(event, Event::Uart(_)) && backlog() > MAX_BACKLOG / 16 {
            thread::sleep(Duration::from_millis(1));
        }
        while backlog() > MAX_BACKLOG {
            thread::sleep(Duration::from_millis(1));
        }
        self.backlog.upgrade().map(|backlog| backlog.fetch_add(event.cost(), Relaxed));
        self.sender.send(event)
    }
}

pub struct Inbox {
    receiver: Receiver<Event>,
    backlog: Arc<AtomicUsize>,
}

impl Inbox {
    /// The next event, unless it takes longer than `time` to come.
    pub fn next(&self, time: Duration) -> Option<Event> {
        let event = self.receiver.recv_timeout(time).ok()?;
        self.backlog.fetch_sub(event.cost(), Relaxed);
        Some(event)
    }
}

/// Reads the ports. What the others sent before a frame is delivered before it.
pub fn read_ports([console, uart, link, bulk]: [UnixStream; 4], events: Outbox) {
    thread::spawn(move || -> Result<(), SendError<Event>> {
        let (mut frames, mut is_open) = (Frames { bulk, decoder: None, noise: Vec::new() }, true);
        while is_open && wait_for_any([&console, &uart, &link].map(AsFd::as_fd)) {
            let mut framed: Vec<u8> = Vec::new();
            is_open = drain(&link, &mut framed);
            for (port, event) in [(&console, Event::Console as fn(_) -> _), (&uart, Event::Uart)] {
                let mut bytes: Vec<u8> = Vec::new();
                drain(port, &mut bytes);
                if !bytes.is_empty() {
                    events.send(event(bytes))?;
                }
            }
            let mut reports = framed.into_iter().filter_map(|byte| frames.push(byte));
            reports.try_for_each(|report| events.send(Event::Report(report)))?;
        }
        events.send(Event::Closed)
    });
}

/// For each of the `requests`, waits for a line of `input`. The whole lines that have come with it go
/// along.
pub fn read_input(
    mut input: impl BufRead + Send + 'static,
    requests: Receiver<()>,
    events: Outbox,
) {
    thread::spawn(move || {
        requests.iter().try_for_each(|()| {
            // Input that cannot be read has ended.
            let ready = input.fill_buf().unwrap_or_default();
            let ready = &ready[..ready.len().min(MAX_PAYLOAD)];
            let whole = ready.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
            let mut lines = ready[..whole].to_vec();
            let has_part = lines.is_empty() && !ready.is_empty();
            input.consume(lines.len());
            if has_part {
                let _ = input.by_ref().take(MAX_PAYLOAD as u64).read_until(b'\n', &mut lines);
            }
            events.send(Event::Input(lines))
        })
    });
}

/// Waits until a port has bytes or has closed, and says whether waiting worked.
pub fn wait_for_any<const N: usize>(ports: [BorrowedFd<'_>; N]) -> bool {
    let mut ports = ports.map(|port| PollFd::from_borrowed_fd(port, PollFlags::IN));
    retry_on_intr(|| poll(&mut ports, None)).is_ok()
}

/// Appends what has arrived, without waiting, and says whether the port is still open.
pub fn drain(port: &UnixStream, bytes: &mut Vec<u8>) -> bool {
    let mut buffer = [0; 4096];
    loop {
        match recv(port, &mut buffer, RecvFlags::DONTWAIT) {
            Ok((count @ 1.., _)) => bytes.extend_from_slice(&buffer[..count]),
            result => return result == Err(Errno::AGAIN),
        }
    }
}

/// Firmware may print on the link's port, so frames count only from the kernel's first.
struct Frames {
    bulk: UnixStream,
    /// `None` until the kernel has started.
    decoder: Option<Decoder>,
    noise: Vec<u8>,
}

impl Frames {
    fn push(&mut self, byte: u8) -> Option<Result<Report, gx_link::Error>> {
        let Some(decoder) = &mut self.decoder else {
            self.noise.push(byte);
            let start = Report::start_of_ready(&self.noise)?;
            self.decoder = Some(Decoder::default());
            return start.iter().find_map(|&byte| self.push(byte));
        };
        match decoder.push(byte)? {
            Ok(Report::Bulk(length)) => {
                let mut frame = vec![0; MAX_FRAME.min(length as usize)];
                // If QEMU has ended, the link is about to say so.
                self.bulk.read_exact(&mut frame).ok()?;
                Some(Report::decode(&frame))
            }
            report => {
                if matches!(report, Ok(Report::Reboot { .. } | Report::Finished)) {
                    (self.decoder, self.noise) = (None, Vec::new());
                }
                Some(report)
            }
        }
    }
}
