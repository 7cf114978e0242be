//! Where text goes: the console's window, the serial port, and the host.

use alloc::{boxed::Box, vec::Vec};

use gx_desktop::Desktop;
use gx_link::{MAX_PAYLOAD, Message, Report};
use gx_platform::Devices;

/// Who gave a command, and so gets its output. The screen always does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Someone at the keyboard or the serial port.
    Person,
    /// The host, over the link.
    Host,
}

pub struct Console {
    pub devices: Box<dyn Devices>,
    /// Whether the last thing shown ended its line.
    pub at_line_start: bool,
    /// Whether a host listens on the link.
    pub has_host: bool,
    /// Text that the window has not laid out yet, since nobody has looked.
    unseen: Vec<u8>,
}

/// How much of that is kept at least. It is more than the scrollback holds.
const UNSEEN_BYTES: usize = 192 << 10;

impl Console {
    pub fn new(devices: Box<dyn Devices>) -> Self {
        // Taken once, so that the use of memory does not depend on what was printed.
        let unseen: Vec<u8> = Vec::with_capacity(2 * UNSEEN_BYTES);
        Self { devices, at_line_start: true, has_host: false, unseen }
    }

    /// Brings the console's window up to date, before anything looks at it.
    pub fn catch_up(&mut self, desktop: &mut Desktop) {
        if !self.unseen.is_empty() {
            desktop.print(&self.unseen);
            self.unseen.clear();
        }
    }

    pub fn clear(&mut self, desktop: &mut Desktop) {
        self.unseen = Default::default();
        desktop.clear_console();
    }

    pub fn report(&mut self, report: &Report) {
        self.devices.write_link(&report.encode());
    }

    /// Shows text that is no command's output, such as a prompt.
    pub fn show(&mut self, origin: Origin, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        for piece in bytes.chunks(UNSEEN_BYTES) {
            if self.unseen.len() + piece.len() > 2 * UNSEEN_BYTES {
                self.unseen.drain(..self.unseen.len() - UNSEEN_BYTES);
            }
            self.unseen.extend_from_slice(piece);
        }
        self.at_line_start = bytes.ends_with(b"\n") || bytes.ends_with(b"\x1B[H");
        if origin == Origin::Person {
            let lines: Vec<&[u8]> = bytes.split(|&byte| byte == b'\n').collect();
            self.devices.write_serial(&lines.join(&b"\r\n"[..]));
        }
    }

    /// Delivers what a command printed.
    pub fn deliver(&mut self, origin: Origin, output: &[u8], errors: &[u8]) {
        self.show(origin, output);
        self.show(origin, errors);
        if origin == Origin::Host {
            for chunk in output.chunks(MAX_PAYLOAD) {
                self.report(&Report::Output(chunk.into()));
            }
            for chunk in errors.chunks(MAX_PAYLOAD) {
                self.report(&Report::Error(chunk.into()));
            }
        }
    }

    /// Delivers what a background program printed, so that it cannot pass for a command's output.
    pub fn deliver_aside(&mut self, origin: Origin, bytes: &[u8]) {
        self.show(origin, bytes);
        if origin == Origin::Host {
            for chunk in bytes.chunks(MAX_PAYLOAD) {
                self.report(&Report::Background(chunk.into()));
            }
        }
    }
}
