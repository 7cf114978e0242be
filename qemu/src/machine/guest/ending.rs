//! How another kernel ends, and whether that is as it should.

use std::time::Instant;

use gx_link::Exit;

use super::{GuestSession, Machine, POLL_INTERVAL, Session, Stop};
use crate::{Error, Result, limits::GRACE_PERIOD};

/// The names of the UEFI specification's errors, from number 1 on, and of its warnings.
const EFI_ERRORS: &str = "LOAD_ERROR INVALID_PARAMETER UNSUPPORTED BAD_BUFFER_SIZE BUFFER_TOO_SMALL \
    NOT_READY DEVICE_ERROR WRITE_PROTECTED OUT_OF_RESOURCES VOLUME_CORRUPTED VOLUME_FULL NO_MEDIA \
    MEDIA_CHANGED NOT_FOUND ACCESS_DENIED NO_RESPONSE NO_MAPPING TIMEOUT NOT_STARTED ALREADY_STARTED \
    ABORTED ICMP_ERROR TFTP_ERROR PROTOCOL_ERROR INCOMPATIBLE_VERSION SECURITY_VIOLATION CRC_ERROR \
    END_OF_MEDIA - - END_OF_FILE INVALID_LANGUAGE COMPROMISED_DATA IP_ADDRESS_CONFLICT HTTP_ERROR";
const EFI_WARNINGS: &str = "SUCCESS WARN_UNKNOWN_GLYPH WARN_DELETE_FAILURE WARN_WRITE_FAILURE \
    WARN_BUFFER_TOO_SMALL WARN_STALE_DATA WARN_FILE_SYSTEM WARN_RESET_REQUIRED";
const EFI_ERROR_BIT: u64 = 1 << 63;

/// How [another kernel](crate::Builder::kernel) is to end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// With 0x10 at port 0xF4. An EFI application may also return `EFI_SUCCESS`, or shut down with it.
    #[default]
    Success,
    /// With this value at port 0xF4. Where QEMU does not log writes to devices, only the low byte can
    /// be seen and is compared.
    Exit(u32),
    /// By switching the machine off.
    PowerOff,
    /// By resetting it. A triple fault does not count.
    Reset,
}

impl End {
    fn awaited(self) -> &'static str {
        match self {
            Self::Success | Self::Exit(_) => "the kernel to write to port 0xF4",
            Self::PowerOff => "the guest to power off",
            Self::Reset => "the guest to reset the machine",
        }
    }

    fn value(self) -> Option<u32> {
        match self {
            Self::Success => Some(Exit::PowerOff as u32),
            Self::Exit(value) => Some(value),
            Self::PowerOff | Self::Reset => None,
        }
    }

    fn is(self, stop: &Stop) -> bool {
        match (self, stop) {
            (_, &Stop::Verdict { value, mask }) => {
                self.value().is_some_and(|own| own & mask == value)
            }
            (Self::Success, Stop::Efi { status: 0, .. }) | (Self::Reset, Stop::Reset) => true,
            (Self::PowerOff, Stop::PowerOff | Stop::Efi { status: 0, has_shut_down: true }) => true,
            _ => false,
        }
    }
}

impl Machine {
    /// Waits until another kernel ends in the `expected` way. Another value at port 0xF4 is
    /// [`Error::Exited`], an EFI error is [`Error::Unexpected`], and no verdict is [`Error::Crashed`].
    pub fn wait_for_end(&mut self, expected: End) -> Result<()> {
        let guest = self.guest()?;
        while guest.stop.is_none() {
            guest.wait(expected.awaited())?;
        }
        guest.check_end(expected)
    }

    /// Watches another kernel for up to a second, until it has stopped or is halted with interrupts
    /// off. It fails if the kernel ends with anything but [success](End::Success).
    pub fn watch(&mut self) -> Result<()> {
        let (guest, end) = (self.guest()?, Instant::now() + GRACE_PERIOD);
        // That takes none of the test's time.
        guest.vm.set_timeout(guest.vm.time_left().saturating_add(2 * GRACE_PERIOD));
        while guest.stop.is_none() && !guest.halt.is_for_good() && Instant::now() < end {
            guest.handle_event("the test to end", POLL_INTERVAL)?;
        }
        guest.check_end(End::Success)
    }
}

impl GuestSession {
    /// Fails if the guest has stopped in another way than `expected`.
    pub(super) fn check_end(&mut self, expected: End) -> Result<()> {
        self.check_printed()?;
        match (self.stop.clone(), expected) {
            (None, _) => Ok(()),
            (Some(stop), _) if expected.is(&stop) => Ok(()),
            (
                Some(Stop::Efi { status: status @ 1.., has_shut_down }),
                End::Success | End::PowerOff,
            ) => Err(Error::Unexpected(format!(
                "the application has {}",
                efi_ending(status, has_shut_down)
            ))),
            (Some(stop), _) => Err(self.error_for(&stop)),
        }
    }

    pub(super) fn error_for(&mut self, stop: &Stop) -> Error {
        let no_verdict = |how: &str| format!("the guest has {how}, with no verdict at port 0xF4");
        Error::Crashed(match stop {
            Stop::Verdict { value, .. } => return Error::Exited(*value),
            Stop::PowerOff => no_verdict("powered off"),
            Stop::Reset => no_verdict("reset the machine, or found nothing to boot"),
            &Stop::Efi { status, has_shut_down } => no_verdict(&efi_ending(status, has_shut_down)),
            Stop::TripleFault(None) => "triple fault".into(),
            Stop::TripleFaultUnderKvm => {
                "triple fault\nonly emulation shows its exceptions and its place: use `--accel tcg`"
                    .into()
            }
            Stop::TripleFault(Some((chain, address))) => {
                format!("triple fault: {chain}\nit began at {}", self.vm.kernel_place(*address))
            }
            Stop::Exception { name, registers } => {
                format!("exception: {name}, {}", self.vm.describe_exception(registers).trim_end())
            }
            Stop::Refused(status) => {
                format!("the firmware cannot load the application: {}", efi_name(*status))
            }
            Stop::BootFailure(line) => {
                format!("the firmware is back, and there is no verdict ({line})")
            }
        })
    }
}

fn efi_ending(status: u64, has_shut_down: bool) -> String {
    format!("{} {}", if has_shut_down { "shut down with" } else { "returned" }, efi_name(status))
}

fn efi_name(status: u64) -> String {
    let (names, index) = match status.checked_sub(EFI_ERROR_BIT | 1) {
        Some(index) => (EFI_ERRORS, index),
        None => (EFI_WARNINGS, status),
    };
    match names.split(' ').nth(index as usize) {
        None | Some("-") => format!("the status {status:#x}"),
        Some(name) => format!("EFI_{name}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statuses_have_the_names_of_the_specification() {
        let errors = [1, 21, 31, 35, 30, 0].map(|number| efi_name(EFI_ERROR_BIT | number));
        assert_eq!(
            errors[..4],
            ["EFI_LOAD_ERROR", "EFI_ABORTED", "EFI_END_OF_FILE", "EFI_HTTP_ERROR"]
        );
        assert_eq!(errors[4..], ["the status 0x800000000000001e", "the status 0x8000000000000000"]);
        assert_eq!([0, 7].map(efi_name), ["EFI_SUCCESS", "EFI_WARN_RESET_REQUIRED"]);
    }
}
