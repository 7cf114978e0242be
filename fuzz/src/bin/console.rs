//! Whatever is typed and clicked, Ctrl-C brings back a console that answers.
#![no_main]

#[path = "../../../kernel/shell/tests/common/mod.rs"]
mod common;

use gx_link::{Report, Request};
use gx_platform::InputEvent;
use gx_shell::Turn;

/// Each line costs some turns of the system, so longer inputs would only be slower.
const MAX_LINES: usize = 24;

/// Bytes that UTF-8 never has bring in the other devices. The rest go to the serial port.
fn events(mut bytes: &[u8]) -> impl Iterator<Item = InputEvent> {
    std::iter::from_fn(move || {
        let event;
        (event, bytes) = match *bytes {
            [0xF8, byte, ref rest @ ..] => (InputEvent::Keyboard(byte), rest),
            [0xF9, byte, ref rest @ ..] => (InputEvent::Mouse { byte, has_wheel: true }, rest),
            [state @ 0xFA..=0xFF, x, y, ref rest @ ..] => {
                let at = [x, y].map(|place| u16::from(place) << 8);
                let wheel = (state - 0xFA).cast_signed() / 2 - 1;
                (InputEvent::Pointer { at, pressed: state % 2 == 1, wheel }, rest)
            }
            [byte, ref rest @ ..] => (InputEvent::Serial(byte), rest),
            [] => return None,
        };
        Some(event)
    })
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut rig = common::Rig::new();
    let lines = input.split_inclusive(|&byte| byte == b'\n').take(MAX_LINES);
    // The debugger takes the first Ctrl-C for itself.
    for line in lines.chain([&b"\x03"[..]; 3]) {
        let mut turn = rig.event(events(line));
        while turn == Turn::Busy && !rig.wires.borrow().events.is_empty() {
            turn = rig.event([]);
        }
        if matches!(turn, Turn::PowerOff | Turn::Reboot) {
            return;
        }
    }
    let answer = rig.request(Request::Run("echo alive".into()));
    assert!(answer.contains(&Report::Output(b"alive\n".into())), "{answer:?}");
});
