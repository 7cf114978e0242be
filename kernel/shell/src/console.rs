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
}

impl Console {
    pub fn report(&mut self, report: &Report) {
        self.devices.write_link(&report.encode());
    }

    /// Shows text that is no command's output, such as a prompt.
    pub fn show(&mut self, desktop: &mut Desktop, origin: Origin, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        desktop.print(bytes);
        self.at_line_start = bytes.ends_with(b"\n") || bytes.ends_with(b"\x1B[H");
        if origin == Origin::Person {
            let lines: Vec<&[u8]> = bytes.split(|&byte| byte == b'\n').collect();
            self.devices.write_serial(&lines.join(&b"\r\n"[..]));
        }
    }

    /// Delivers what a command printed.
    pub fn deliver(&mut self, desktop: &mut Desktop, origin: Origin, output: &[u8], errors: &[u8]) {
        self.show(desktop, origin, output);
        self.show(desktop, origin, errors);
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
    pub fn deliver_aside(&mut self, desktop: &mut Desktop, origin: Origin, bytes: &[u8]) {
        self.show(desktop, origin, bytes);
        if origin == Origin::Host {
            for chunk in bytes.chunks(MAX_PAYLOAD) {
                self.report(&Report::Background(chunk.into()));
            }
        }
    }
}
