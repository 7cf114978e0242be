//! The other end of the UART that [`crate::Builder::uart`] adds, or of another kernel's COM1.

use std::{
    io::{self, Write},
    time::Duration,
};

use super::{Machine, Session, impossible};
use crate::Result;

/// At most how many of the bytes that have arrived a failure shows. They are the last.
const MAX_BYTES_SHOWN: usize = 200;

impl Machine {
    /// Writes `text` and a CR to the UART.
    pub fn send(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.send_bytes([text.as_ref(), b"\r"].concat())
    }

    /// Writes `bytes` to the UART, and nothing more.
    pub fn send_bytes(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        let session = self.session_with_uart()?;
        session.before_input()?;
        let vm = session.vm();
        vm.qemu.uart.set_write_timeout(Some(vm.time_left().max(Duration::from_millis(1))))?;
        vm.qemu.uart.write_all(bytes.as_ref()).map_err(|error| match error.kind() {
            io::ErrorKind::WouldBlock => session.timeout_error("a program to read the UART"),
            _ => session.qemu_error(error),
        })
    }

    /// Waits until the UART has sent `text`, after what the last call matched. Returns all that it
    /// sent from there to the end of `text`.
    pub fn receive(&mut self, text: impl AsRef<[u8]>) -> Result<Vec<u8>> {
        let (session, text, mut searched) = (self.session_with_uart()?, text.as_ref(), 0);
        loop {
            let received = &mut session.vm().received;
            if let Some(found) = take_through(received, text, searched) {
                return Ok(found);
            }
            searched = received.len();
            let (wanted, arrived) = (text.escape_ascii(), quote_last(received));
            session.wait(&format!("the UART to send \"{wanted}\"; it sent {arrived}"))?;
        }
    }

    /// What the UART that was added to our kernel has sent since the last match, in words.
    pub(crate) fn unmatched(&mut self) -> Option<String> {
        let vm = &self.gx().ok()?.vm;
        vm.launch.has_uart.then(|| quote_last(&vm.received))
    }

    fn session_with_uart(&mut self) -> Result<&mut dyn Session> {
        if !self.vm().launch.has_uart {
            return Err(impossible("the machine has no UART to talk to: add `uart`"));
        }
        Ok(self.session())
    }
}

/// Takes `bytes` up to the end of the first `text`, which does not end within the first `searched`.
pub(super) fn take_through(bytes: &mut Vec<u8>, text: &[u8], searched: usize) -> Option<Vec<u8>> {
    let end = (searched..=bytes.len()).find(|&end| bytes[..end].ends_with(text))?;
    Some(bytes.drain(..end).collect())
}

fn quote_last(bytes: &[u8]) -> String {
    let start = bytes.len().saturating_sub(MAX_BYTES_SHOWN);
    match (start, &bytes[start..]) {
        (_, []) => "nothing".into(),
        (0, all) => format!("\"{}\"", all.escape_ascii()),
        (cut, last) => format!("{cut} bytes, and then \"{}\"", last.escape_ascii()),
    }
}
