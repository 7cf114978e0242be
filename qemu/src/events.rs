//! Threads that turn what QEMU's serial ports carry, and the input for commands, into events.

use std::{
    io::{BufRead, Read},
    os::unix::net::UnixStream,
    sync::mpsc::{Receiver, SendError, Sender},
    thread,
};

use gx_link::{Decoder, MAX_PAYLOAD, Report};
use rustix::{
    event::{PollFd, PollFlags, poll},
    io::{Errno, retry_on_intr},
    net::{RecvFlags, recv},
};

pub enum Event {
    Report(Result<Report, gx_link::Error>),
    /// Bytes from the console's port.
    Serial(Vec<u8>),
    /// Bytes from the UART that a test talks to.
    Uart(Vec<u8>),
    /// A line for the command that asked, or nothing at the end of the input.
    Input(Vec<u8>),
    /// The link has closed, so QEMU is ending.
    Closed,
}

/// Reads the ports. What the others sent before a frame is delivered before it.
pub fn read_ports(console: UnixStream, uart: UnixStream, link: UnixStream, events: Sender<Event>) {
    thread::spawn(move || -> Result<(), SendError<Event>> {
        let (mut frames, mut is_open) = (Frames::default(), true);
        while is_open && wait_for_any([&console, &uart, &link]) {
            let [mut framed, mut serial, mut received] = [const { Vec::<u8>::new() }; 3];
            is_open = drain(&link, &mut framed);
            drain(&console, &mut serial);
            if !serial.is_empty() {
                events.send(Event::Serial(serial))?;
            }
            drain(&uart, &mut received);
            if !received.is_empty() {
                events.send(Event::Uart(received))?;
            }
            let mut reports = framed.into_iter().filter_map(|byte| frames.push(byte));
            reports.try_for_each(|report| events.send(Event::Report(report)))?;
        }
        events.send(Event::Closed)
    });
}

/// Reads a line of `input` for each of the `requests`.
pub fn read_input(
    mut input: impl BufRead + Send + 'static,
    requests: Receiver<()>,
    events: Sender<Event>,
) {
    thread::spawn(move || {
        requests.iter().try_for_each(|()| {
            let mut line = Vec::new();
            // Input that cannot be read has ended.
            let _ = input.by_ref().take(MAX_PAYLOAD as u64).read_until(b'\n', &mut line);
            events.send(Event::Input(line))
        })
    });
}

/// Waits until a port has bytes or has closed, and says whether waiting worked.
fn wait_for_any(ports: [&UnixStream; 3]) -> bool {
    let mut ports = ports.map(|port| PollFd::new(port, PollFlags::IN));
    retry_on_intr(|| poll(&mut ports, None)).is_ok()
}

/// Appends what has arrived, without waiting, and says whether the port is still open.
fn drain(port: &UnixStream, bytes: &mut Vec<u8>) -> bool {
    let mut buffer = [0; 4096];
    loop {
        match recv(port, &mut buffer, RecvFlags::DONTWAIT) {
            Ok((count @ 1.., _)) => bytes.extend_from_slice(&buffer[..count]),
            result => return result == Err(Errno::AGAIN),
        }
    }
}

/// Firmware may print on the link's port, so frames count only from the kernel's first.
#[derive(Default)]
struct Frames {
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
        let report = decoder.push(byte)?;
        if matches!(report, Ok(Report::Reboot { .. })) {
            *self = Self::default();
        }
        Some(report)
    }
}
