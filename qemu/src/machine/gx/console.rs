//! The console's serial port.

use std::{io::Write, os::unix::net::UnixStream, time::Duration};

use gx_link::Report;

use super::{Machine, Session};
use crate::{Error, Result, machine::uart::take_through};

impl Machine {
    /// Sends bytes to the console's serial port.
    pub fn send_serial(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        let gx = self.gx()?;
        gx.vm.is_dirty = true;
        Ok(gx.ports.console.write_all(bytes.as_ref())?)
    }

    /// Waits until the serial port has sent `text`, and returns all it sent up to there.
    pub fn wait_for_serial(&mut self, text: &str) -> Result<String> {
        let (gx, awaited) = (self.gx()?, format!("the serial port to send {text:?}"));
        let mut searched = 0;
        loop {
            if let Some(found) = take_through(&mut gx.console_output, text.as_bytes(), searched) {
                return Ok(String::from_utf8_lossy(&found).into_owned());
            }
            searched = gx.console_output.len();
            gx.wait(&awaited)?;
            if gx.console_output.len() < searched {
                searched = 0; // The oldest bytes were dropped.
            }
        }
    }

    /// Connects the serial port to `input` and `output` until the machine powers off, and restarts
    /// it when asked to. With [`crate::Console::Terminal`] it is connected already, and `output` gets
    /// only what a started command prints.
    pub fn run_console(
        &mut self,
        input: impl FnOnce(UnixStream),
        output: &mut impl Write,
    ) -> Result<()> {
        let gx = self.gx()?;
        input(gx.ports.console.try_clone()?);
        // Nothing will finish the started command.
        gx.command.line = None;
        // Not a wait at first: the banner came before the kernel's first report.
        let mut result = Ok(None);
        loop {
            output.write_all(gx.console_output.drain(..).as_slice())?;
            let background = result.as_mut().ok().and_then(Option::take);
            for report in gx.command.unread.drain(..).chain(background) {
                if let Report::Output(bytes) | Report::Error(bytes) | Report::Background(bytes) =
                    report
                {
                    let lines: Vec<&[u8]> = bytes.split(|&byte| byte == b'\n').collect();
                    output.write_all(&lines.join(&b"\r\n"[..]))?;
                }
            }
            output.flush()?;
            gx.command.unread_bytes = 0;
            gx.skip_idle_time(true);
            match result {
                Ok(_) => result = gx.next_report("the machine to power off", Duration::MAX),
                Err(Error::PoweredOff) => return Ok(()),
                // Its window was closed.
                Err(Error::QemuEnded { status, .. }) if status.success() => return Ok(()),
                Err(error) => return Err(error),
            }
        }
    }

    /// The same as [`Machine::run_console`], and then drops the machine.
    #[deprecated(note = "use `run_console`")]
    pub fn attend(mut self, input: impl FnOnce(UnixStream), output: &mut impl Write) -> Result<()> {
        self.run_console(input, output)
    }

    /// The former name of [`Machine::run_console`].
    #[deprecated(note = "renamed to `run_console`")]
    pub fn attend_and_keep(
        &mut self,
        input: impl FnOnce(UnixStream),
        output: &mut impl Write,
    ) -> Result<()> {
        self.run_console(input, output)
    }
}
