//! Whatever is typed and clicked, Ctrl-C brings back a console that answers.
#![no_main]

#[path = "../../../../kernel/shell/tests/common/mod.rs"]
mod common;

use gx_link::{Report, Request};
use gx_shell::{Signal, Turn};

/// Each line costs some turns of the system, so longer inputs would only be slower.
const MOST_LINES: usize = 24;

/// Bytes that UTF-8 never has bring in the other devices. The rest go to the serial port.
fn signals(mut bytes: &[u8]) -> impl Iterator<Item = Signal> {
    std::iter::from_fn(move || {
        let signal;
        (signal, bytes) = match *bytes {
            [0xF8, byte, ref rest @ ..] => (Signal::Keyboard(byte), rest),
            [0xF9, byte, ref rest @ ..] => (Signal::Mouse { byte, has_wheel: true }, rest),
            [state @ 0xFA..=0xFF, x, y, ref rest @ ..] => {
                let at = [x, y].map(|place| u16::from(place) << 8);
                let wheel = (state - 0xFA).cast_signed() / 2 - 1;
                (Signal::Pointer { at, pressed: state % 2 == 1, wheel }, rest)
            }
            [byte, ref rest @ ..] => (Signal::Serial(byte), rest),
            [] => return None,
        };
        Some(signal)
    })
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut rig = common::Rig::new();
    let lines = input.split_inclusive(|&byte| byte == b'\n').take(MOST_LINES);
    // The debugger takes the first Ctrl-C for itself.
    for line in lines.chain([&b"\x03"[..]; 3]) {
        let mut turn = rig.signal(signals(line));
        while turn == Turn::Busy && !rig.wires.borrow().signals.is_empty() {
            turn = rig.signal([]);
        }
        if matches!(turn, Turn::PowerOff | Turn::Reboot) {
            return;
        }
    }
    let answer = rig.request(Request::Run("echo alive".into()));
    assert!(answer.contains(&Report::Output(b"alive\n".into())), "{answer:?}");
});
