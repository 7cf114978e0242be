//! When idle time may be skipped.
//!
//! In virtual time a halted processor wakes at once for its next deadline. A program that waits for
//! the host's answer would so always time out before the host could give one. So the kernel sets no
//! timer until the host says that it is waiting too.

use gx_link::Report;

#[derive(Default)]
pub struct IdleTime {
    /// The number of this idle spell. Leave that was given for an earlier one is out of date.
    spell: u32,
    is_reported: bool,
    may_skip_spell: bool,
    may_skip_to_end: bool,
}

impl IdleTime {
    /// Notes that a job has done something, to which the host may want to react.
    pub fn interrupt(&mut self) {
        self.spell = self.spell.wrapping_add(1);
        (self.is_reported, self.may_skip_spell) = (false, false);
    }

    /// Notes that no command is running.
    pub fn end_command(&mut self) {
        self.may_skip_to_end = false;
    }

    /// Takes the host's leave to skip `spell`, or all idle time until the command ends.
    pub fn allow(&mut self, spell: u32, to_end: bool) {
        if spell == self.spell {
            (self.may_skip_spell, self.may_skip_to_end) = (true, to_end);
        }
    }

    pub fn may_skip(&self) -> bool {
        self.may_skip_spell || self.may_skip_to_end
    }

    /// What asks the host for leave, once in each spell.
    pub fn ask(&mut self) -> Option<Report> {
        (!core::mem::replace(&mut self.is_reported, true)).then_some(Report::Idle(self.spell))
    }
}
