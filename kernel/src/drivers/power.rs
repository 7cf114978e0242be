//! Switching off and restarting.

use gx_link::Exit;

use super::{ps2, serial};
use crate::hal::{
    cpu,
    ports::{self, BytePort},
};

/// Ends QEMU with the status for `exit`. Without its exit device, an orderly power-off goes
/// through ACPI, and a panic stays on show.
pub fn off(exit: Exit) -> ! {
    serial::flush();
    BytePort::QemuExit.write(exit as u8);
    if exit == Exit::PowerOff {
        ports::acpi_power_off();
    }
    cpu::stop()
}

pub fn reset() -> ! {
    ps2::pulse_reset();
    cpu::stop()
}
