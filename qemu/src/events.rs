//! Threads that turn what QEMU's serial ports carry into events.

use std::{
    io::{BufReader, Read},
    os::unix::net::UnixStream,
    sync::mpsc::Sender,
    thread,
};

use gx_link::{Decoder, Report};

pub enum Event {
    Report(Result<Report, gx_link::Error>),
    /// Bytes from the console's port.
    Serial(Vec<u8>),
    /// The link has closed, so QEMU is ending.
    Closed,
}

pub fn read_link(link: UnixStream, events: Sender<Event>) {
    thread::spawn(move || {
        let mut decoder = Decoder::default();
        // Firmware may print on the port, so frames count only from the kernel's first.
        let mut noise: Option<Vec<u8>> = Some(Vec::new());
        for byte in BufReader::new(link).bytes().map_while(Result::ok) {
            if let Some(bytes) = &mut noise {
                bytes.push(byte);
                if let Some(start) = Report::start_of_ready(bytes) {
                    start.iter().for_each(|&byte| drop(decoder.push::<Report>(byte)));
                    noise = None;
                }
            } else if let Some(report) = decoder.push(byte) {
                noise = (report == Ok(Report::Reboot)).then(Vec::new);
                events.send(Event::Report(report))?;
            }
        }
        events.send(Event::Closed)
    });
}

pub fn read_console(mut console: UnixStream, events: Sender<Event>) {
    thread::spawn(move || {
        let mut buffer = [0; 4096];
        while let Ok(count @ 1..) = console.read(&mut buffer)
            && events.send(Event::Serial(buffer[..count].into())).is_ok()
        {}
    });
}
