//! The i8042 controller. Keyboard and mouse share its one data register, so a byte that is left
//! unread stops both, and only the status says whose byte it is.

use gx_platform::InputEvent;

use super::vmmouse;
use crate::hal::ports::BytePort::{Ps2Control, Ps2Data};

const OUTPUT_FULL: u8 = 1;
const INPUT_FULL: u8 = 1 << 1;
const FROM_MOUSE: u8 = 1 << 5;
/// What the status reads as where there is no controller.
const ABSENT: u8 = 0xFF;

const WRITE_CONFIGURATION: u8 = 0x60;
/// Both interrupts on, both clocks running, scancodes translated to set 1.
const CONFIGURATION: u8 = 0b0100_0111;
const TO_MOUSE: u8 = 0xD4;
const PULSE_RESET: u8 = 0xFE;

const IDENTIFY: u8 = 0xF2;
const SET_RATE: u8 = 0xF3;
const ENABLE: u8 = 0xF4;
/// These sample rates in a row ask for the wheel, after which a mouse that has one gives this id.
const WHEEL_KNOCK: ([u8; 3], u8) = ([200, 100, 80], 3);
/// How often to ask before giving up on an answer.
const MAX_POLLS: u32 = 100_000;

/// Where the pointer's movements come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mouse {
    Plain,
    Wheel,
    /// From [`vmmouse`]. The PS/2 packets then only announce them.
    Absolute,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Keyboard,
    Mouse,
}

pub fn init() -> Mouse {
    if Ps2Control.read() == ABSENT {
        return Mouse::Plain;
    }
    while read().is_some() {}
    send(Some(WRITE_CONFIGURATION), CONFIGURATION);
    send(None, ENABLE);
    answer(Source::Keyboard);

    for rate in WHEEL_KNOCK.0 {
        tell_mouse(SET_RATE);
        tell_mouse(rate);
    }
    tell_mouse(IDENTIFY);
    let has_wheel = answer(Source::Mouse) == Some(WHEEL_KNOCK.1);
    tell_mouse(ENABLE);
    match (vmmouse::enable(), has_wheel) {
        (true, _) => Mouse::Absolute,
        (false, true) => Mouse::Wheel,
        (false, false) => Mouse::Plain,
    }
}

pub fn receive(mouse: Mouse) -> Option<InputEvent> {
    loop {
        match read() {
            Some((Source::Keyboard, byte)) => return Some(InputEvent::Keyboard(byte)),
            Some((Source::Mouse, byte)) if mouse != Mouse::Absolute => {
                return Some(InputEvent::Mouse { byte, has_wheel: mouse == Mouse::Wheel });
            }
            Some(_) => {}
            None => return (mouse == Mouse::Absolute).then(vmmouse::receive)?,
        }
    }
}

/// Resets the machine.
pub fn pulse_reset() {
    Ps2Control.write(PULSE_RESET);
}

/// A waiting byte.
fn read() -> Option<(Source, u8)> {
    let status = Ps2Control.read();
    let source = if status & FROM_MOUSE == 0 { Source::Keyboard } else { Source::Mouse };
    (status != ABSENT && status & OUTPUT_FULL != 0).then(|| (source, Ps2Data.read()))
}

/// The next byte from `wanted`. A key that is pressed meanwhile goes before the mouse's answer.
fn answer(wanted: Source) -> Option<u8> {
    (0..MAX_POLLS)
        .filter_map(|_| read())
        .find(|&(source, _)| source == wanted)
        .map(|(_, byte)| byte)
}

fn send(command: Option<u8>, data: u8) {
    for (port, byte) in
        command.map(|command| (Ps2Control, command)).into_iter().chain([(Ps2Data, data)])
    {
        if (0..MAX_POLLS).any(|_| Ps2Control.read() & INPUT_FULL == 0) {
            port.write(byte);
        }
    }
}

/// Sends a byte to the mouse, and takes its acknowledgement.
fn tell_mouse(byte: u8) {
    send(Some(TO_MOUSE), byte);
    answer(Source::Mouse);
}
