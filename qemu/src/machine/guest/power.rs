//! Resets another kernel's machine, and cuts its power.

use std::time::Duration;

use serde_json::json;

use super::{End, GuestSession, Machine, Ports, Session, Stop};
use crate::{Result, machine::impossible};

impl Machine {
    /// Waits until another kernel switches the machine off. [`Machine::power_cut`] starts it again.
    pub fn wait_for_power_off(&mut self) -> Result<()> {
        self.wait_for_end(End::PowerOff)?;
        self.guest()?.is_off = true;
        Ok(())
    }

    /// Waits until another kernel resets the machine, and lets that start again.
    pub fn wait_for_reset(&mut self) -> Result<()> {
        if self.guest()?.resets_by_itself {
            return Err(impossible(
                "with `reboot=reset` among QEMU's arguments, a reset cannot be waited for",
            ));
        }
        self.wait_for_end(End::Reset)?;
        self.guest()?.reboot()
    }

    /// Cuts the power of another kernel's machine, and starts it again. Its drives and its EFI
    /// variables keep what was written; its memory, and all other devices, keep nothing.
    pub fn power_cut(&mut self) -> Result<()> {
        self.guest()?.power_cut()
    }
}

impl GuestSession {
    fn power_cut(&mut self) -> Result<()> {
        self.reset_and_pause()?;
        let (ports, connections) = Ports::new()?;
        self.vm.restart(connections)?;
        ports.read(&self.vm.qemu, self.may_change_log)?;
        self.vm.start_processor();
        Ok(())
    }

    pub fn reboot(&mut self) -> Result<()> {
        if self.is_off {
            // What the machine held is gone.
            return self.power_cut();
        }
        self.reset_and_pause()?;
        self.vm.qmp("cont", json!({})).map(drop).map_err(|error| self.qemu_error(error))
    }

    /// Once this is done, all that the guest did before has been judged, and is on its drives.
    fn reset_and_pause(&mut self) -> Result<()> {
        self.is_resetting = true;
        self.vm.reset_and_pause().map_err(|error| self.qemu_error(error))?;
        while self.is_resetting {
            match self.stop.clone() {
                Some(stop) if stop != Stop::Reset && !self.is_off => {
                    return Err(self.error_for(&stop));
                }
                _ => self.handle_event("the machine to reset", Duration::MAX)?,
            }
        }
        self.vm.received.clear();
        Ok(())
    }
}
