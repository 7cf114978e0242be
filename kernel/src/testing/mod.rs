//! Tests that run in ring 0. Each is written beside its code, and runs on a fresh machine:
//!
//! ```ignore
//! #[cfg(feature = "tests")]
//! kernel_tests! {
//!     fn sums_add_up() { assert_eq!(1 + 1, 2); }
//!
//!     #[panics = "overflow"]
//!     fn the_message_is_checked() { panic!("an overflow"); }
//! }
//! ```
//!
//! The host runs the empty command for a list, and a test's name to run it. Judging a panic is
//! left to the host, since the kernel cannot be trusted after one.

use alloc::{format, string::String};

use bootloader_api::BootInfo;
use gx_link::{Decoder, Exit, MAX_PAYLOAD, Message, Report, Request};
use gx_platform::{Devices, InputEvent};

use crate::drivers;

/// Defines tests. See the module's comment.
macro_rules! kernel_tests {
    ($($(#[panics = $message:literal])? fn $name:ident() $body:block)+) => {$(
        #[allow(unsafe_code, reason = "the list of tests is a linker section")]
        const _: () = {
            fn $name() $body
            $(assert!(!$message.is_empty(), "`panics` needs a part of the message");)?
            #[linkme::distributed_slice($crate::testing::TESTS)]
            static TEST: $crate::testing::Test = $crate::testing::Test {
                name: concat!(module_path!(), "::", stringify!($name)),
                panics: concat!($($message)?),
                body: $name,
            };
        };
    )+};
}

mod engines;
mod must_fail;

pub(crate) struct Test {
    pub name: &'static str,
    /// Part of the message that it must panic with, or empty if it must return.
    pub panics: &'static str,
    pub body: fn(),
}

#[allow(unsafe_code, reason = "the list of tests is a linker section")]
mod list {
    #[linkme::distributed_slice]
    pub(crate) static TESTS: [super::Test];
}
pub(crate) use list::TESTS;

/// The test kernel's entry.
pub fn main(boot: &'static mut BootInfo) -> ! {
    crate::start(boot);
    let report = |report: Report| drivers::Drivers.write_link(&report.encode());
    report(Report::Ready { screen: [0; 2] });

    let mut decoder = Decoder::default();
    loop {
        let Some(event) = drivers::Drivers.next_event() else {
            drivers::clock::sleep(None, drivers::has_event);
            continue;
        };
        let InputEvent::Link(byte) = event else { continue };
        match decoder.push(byte) {
            Some(Ok(Request::Run(name))) if name.is_empty() => {
                let list: String =
                    TESTS.iter().map(|test| format!("{}\t{}\n", test.name, test.panics)).collect();
                for chunk in list.as_bytes().chunks(MAX_PAYLOAD) {
                    report(Report::Output(chunk.into()));
                }
                report(Report::Done(0));
            }
            Some(Ok(Request::Run(name))) => {
                let test = TESTS.iter().find(|test| test.name == name);
                report(Report::Done(test.map(|test| (test.body)()).map_or(127, |()| 0)));
            }
            Some(Ok(Request::PowerOff)) => drivers::power::off(Exit::PowerOff),
            _ => {}
        }
    }
}
