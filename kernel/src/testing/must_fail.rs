//! Tests that fail in every way there is, for testing the runner. It skips them unless asked.

use gx_link::{Exit, Message, Report};
use gx_platform::Devices;

use crate::{drivers, hal};

kernel_tests! {
    fn panics() {
        panic!("on purpose");
    }

    #[panics = "something else"]
    fn panics_with_another_message() {
        panic!("on purpose");
    }

    #[panics = "must_fail"]
    fn panics_in_a_file_of_that_name() {
        panic!("on purpose");
    }

    #[panics = "anything"]
    fn triple_faults_instead_of_panicking() {
        hal::traps::triple_fault();
    }

    #[panics = "anything"]
    fn does_not_panic() {}

    fn triple_faults() {
        hal::traps::triple_fault();
    }

    fn powers_off() {
        drivers::power::off(Exit::PowerOff);
    }

    // If the verdict were believed, the runner would say that this had returned.
    #[panics = "something else"]
    fn prints_a_verdict() {
        drivers::Drivers.write_serial(&Report::Done(0).encode());
        panic!("after the verdict");
    }

    fn hangs() {
        hal::cpu::stop();
    }
}
