//! The other end of the UART that [`crate::Builder::uart`] adds, or of another kernel's COM1.

use std::{
    io::{self, Write},
    time::Duration,
};

use crate::{Error, Machine, Result};

/// At most how many of the bytes that have arrived a failure shows. They are the last.
const MAX_BYTES_SHOWN: usize = 200;

impl Machine {
    /// Writes `text` and a CR to the UART.
    pub fn send(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.send_bytes([text.as_ref(), b"\r"].concat())
    }

    /// Writes `bytes` to the UART, and nothing more.
    pub fn send_bytes(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.check_uart()?;
        self.settle()?;
        self.uart
            .set_write_timeout(self.time_left().map(|left| left.max(Duration::from_millis(1))))?;
        match self.uart.write_all(bytes.as_ref()) {
            Ok(()) => Ok(()),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                Err(self.timeout("a program to read the UART"))
            }
            // QEMU is ending, and the link will tell why.
            Err(_) => self.wait_for_end(),
        }
    }

    /// Waits until the UART has sent `text`, after what the last call matched. Returns all that it
    /// sent from there to the end of `text`.
    pub fn receive(&mut self, text: impl AsRef<[u8]>) -> Result<Vec<u8>> {
        self.check_uart()?;
        let (text, mut searched) = (text.as_ref(), 0);
        loop {
            let mut ends = searched..=self.received.len();
            if let Some(end) = ends.find(|&end| self.received[..end].ends_with(text)) {
                return Ok(self.received.drain(..end).collect());
            }
            searched = self.received.len();
            self.check_started()?;
            self.let_time_pass(false);
            let (wanted, arrived) = (text.escape_ascii(), self.unmatched());
            self.pump(&format!("the UART to send \"{wanted}\"; it sent {arrived}"))?;
        }
    }

    /// What the UART has sent since the last match, in words.
    pub(crate) fn unmatched(&self) -> String {
        let start = self.received.len().saturating_sub(MAX_BYTES_SHOWN);
        match (start, &self.received[start..]) {
            (_, []) => "nothing".into(),
            (0, all) => format!("\"{}\"", all.escape_ascii()),
            (cut, last) => format!("{cut} bytes, and then \"{}\"", last.escape_ascii()),
        }
    }

    fn check_uart(&self) -> Result<()> {
        if !self.has_uart {
            return Err(Error::Impossible("the machine has no UART to talk to: add `uart`".into()));
        }
        Ok(())
    }
}
