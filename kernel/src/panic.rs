//! A panic says where it happened and ends QEMU with a failure. It takes no lock and no heap,
//! since either may be what failed.

use core::{fmt::Write, panic::PanicInfo};

use gx_link::{Exit, Report};

use crate::{
    drivers::{power, serial},
    hal::{ports::ComPort, stack},
};

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    x86_64::instructions::interrupts::disable();
    let mut text = heapless::String::<1024>::new();
    if let Some(place) = info.location() {
        // Both writes stop at what fits, which is the best that can be done.
        let _ = write!(text, "at {place}: ");
    }
    let _ = write!(text, "{}", info.message());

    for part in ["\r\nkernel panic ", &text, "\r\n"] {
        serial::send_in_panic(ComPort::Console, part.as_bytes());
    }
    let (words, stack) = stack::capture();
    let words = words.map(u64::to_le_bytes);
    let data = Report::data_header((size_of_val(&words) + stack.len()) as u16);
    let header = Report::panic_header(text.len() as u16);
    for part in [&data, words.as_flattened(), stack, &header, text.as_bytes()] {
        serial::send_in_panic(ComPort::Link, part);
    }
    power::off(Exit::Panic)
}
