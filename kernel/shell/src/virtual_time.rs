//! When idle time may be skipped.
//!
//! In virtual time a halted processor wakes at once for its next deadline. A program that waits for
//! the host's answer would so always time out before the host could give one. So the kernel sets no
//! timer until the host says that it is waiting too.

use gx_link::Report;

#[derive(Default)]
pub struct IdleTime {
    /// The number of this idle period. Permission that was given for an earlier one is out of date.
    period: u32,
    is_reported: bool,
    may_skip_period: bool,
    may_skip_to_end: bool,
}

impl IdleTime {
    /// Notes that a job has done something, to which the host may want to react.
    pub fn interrupt(&mut self) {
        self.period = self.period.wrapping_add(1);
        (self.is_reported, self.may_skip_period) = (false, false);
    }

    /// Notes that no command is running.
    pub fn end_command(&mut self) {
        self.may_skip_to_end = false;
    }

    /// Takes the host's permission to skip `period`, or all idle time until the command ends.
    pub fn allow(&mut self, period: u32, to_end: bool) {
        if period == self.period {
            (self.may_skip_period, self.may_skip_to_end) = (true, to_end);
        }
    }

    pub fn may_skip(&self) -> bool {
        self.may_skip_period || self.may_skip_to_end
    }

    /// What asks the host for permission, once in each period.
    pub fn ask(&mut self) -> Option<Report> {
        (!core::mem::replace(&mut self.is_reported, true)).then_some(Report::Idle(self.period))
    }
}
