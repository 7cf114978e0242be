//! A panic says where it happened and ends QEMU with a failure. It takes no lock and no heap,
//! since either may be what failed.

use core::{fmt::Write, panic::PanicInfo};

use gx_link::{Exit, Report};

use crate::{
    drivers::power,
    hal::{self, ports::ComPort},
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

    let mut console = hal::ports::uart(ComPort::Console);
    for part in ["\r\nkernel panic ", &text, "\r\n"] {
        console.send_bytes_exact(part.as_bytes());
    }
    let mut link = hal::ports::uart(ComPort::Link);
    link.send_bytes_exact(&Report::panic_header(text.len() as u16));
    link.send_bytes_exact(text.as_bytes());
    power::off(Exit::Panic)
}
