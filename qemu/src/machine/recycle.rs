//! Lets one machine serve many tests.

use gx_link::{Report, Request};

use crate::{Machine, Result};

impl Machine {
    /// Makes the machine as good as freshly booted, and says whether that was possible. If it was
    /// not, boot another.
    ///
    /// It resets the console, the current folder, the job numbers, the uptime, the transcript and
    /// the warnings, and gives the machine its builder's timeout anew. What was given to
    /// [`Machine::set_input`] stays, and none of it has been read.
    ///
    /// It is not possible while a command or a program runs, or after a file was written or
    /// removed, a mount, a window, any input or an attempt to read some, a fault, a kill, a reboot
    /// or a QMP command. A panic and a status other than 0 leave no mark.
    pub fn recycle(&mut self) -> Result<bool> {
        if self.marked || self.closed || self.running.is_some() {
            return Ok(false);
        }
        self.renew_life();
        self.request(&Request::Recycle);
        let is_fresh = self.wait_for("the machine to be recycled", |report| {
            if let Report::Recycled(is_fresh) = report { Some(is_fresh) } else { None }
        })?;
        if is_fresh {
            self.unread.clear();
            self.transcript.clear();
            self.unseen_serial.clear();
            self.warnings.clear();
            self.faults.clear();
        }
        Ok(is_fresh)
    }
}
