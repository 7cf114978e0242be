//! The console's serial port.

use std::{io::Write, os::unix::net::UnixStream};

use gx_link::Report;

use crate::{Error, Machine, Result};

impl Machine {
    /// Sends bytes to the console's serial port.
    pub fn send_serial(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.refuse_guest()?;
        self.marked = true;
        Ok(self.serial.write_all(bytes.as_ref())?)
    }

    /// Waits until the serial port has sent `text`, and returns all it sent up to there.
    pub fn wait_for_serial(&mut self, text: &str) -> Result<String> {
        self.refuse_guest()?;
        let awaited = format!("the serial port to send {text:?}");
        let mut searched = 0;
        loop {
            if let Some(end) = (searched..=self.unseen_serial.len())
                .find(|&end| self.unseen_serial[..end].ends_with(text.as_bytes()))
            {
                return Ok(String::from_utf8_lossy(self.unseen_serial.drain(..end).as_slice())
                    .into_owned());
            }
            searched = self.unseen_serial.len();
            self.check_started()?;
            self.let_time_pass(false);
            self.pump(&awaited)?;
            if self.unseen_serial.len() < searched {
                searched = 0; // The oldest bytes were dropped.
            }
        }
    }

    /// Connects the serial port to `input` and `output` until the machine powers off, and restarts
    /// it when asked to. With [`crate::Console::Terminal`] it is connected already, and `output` gets
    /// only what a started command prints.
    pub fn attend(mut self, input: impl FnOnce(UnixStream), output: &mut impl Write) -> Result<()> {
        self.attend_and_keep(input, output)
    }

    /// The same, but leaves the machine to be asked for what it has fetched.
    pub fn attend_and_keep(
        &mut self,
        input: impl FnOnce(UnixStream),
        output: &mut impl Write,
    ) -> Result<()> {
        input(self.serial.try_clone()?);
        // Nothing will finish the started command.
        self.running = None;
        // Not a wait at first: the greeting came before the kernel's first report.
        let mut result = Ok(None);
        loop {
            output.write_all(self.unseen_serial.drain(..).as_slice())?;
            let background = result.as_mut().ok().and_then(Option::take);
            for report in self.unread.drain(..).chain(background) {
                if let Report::Output(bytes) | Report::Error(bytes) | Report::Background(bytes) =
                    report
                {
                    output.write_all(
                        &bytes
                            .split(|&byte| byte == b'\n')
                            .collect::<Vec<&[u8]>>()
                            .join(&b"\r\n"[..]),
                    )?;
                }
            }
            output.flush()?;
            self.unread_bytes = 0;
            self.let_time_pass(true);
            match result {
                Ok(_) => result = self.pump("the machine to power off"),
                Err(Error::PoweredOff) => return Ok(()),
                // Its window was closed.
                Err(Error::QemuEnded { status, .. }) if status.success() => return Ok(()),
                Err(error) => return Err(error),
            }
        }
    }
}
