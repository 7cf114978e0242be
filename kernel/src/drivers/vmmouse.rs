//! VMware's absolute pointer, with which ours follows the host's without a grab.

use gx_platform::InputEvent;

use crate::hal::ports::{
    Backdoor::{Command, Data, Status},
    Reply,
};

const READ_ID: u32 = 0x4541_4552;
const REQUEST_ABSOLUTE: u32 = 0x5342_4152;
const VERSION: u32 = 0x3442_554A;
/// The upper half of the status, while the device is off or has failed.
const DISABLED: u32 = 0xFFFF;
/// Buttons, x, y and wheel.
const WORDS_IN_A_PACKET: u32 = 4;
const LEFT_BUTTON: u32 = 0x20;

/// Switches it on, and says whether the machine has it.
pub fn enable() -> bool {
    Command.call(READ_ID);
    let present = words_waiting().is_some_and(|words| words > 0) && Data.call(1).eax == VERSION;
    if present {
        Command.call(REQUEST_ABSOLUTE);
    }
    present
}

fn words_waiting() -> Option<u32> {
    let status = Status.call(0).eax;
    (status >> 16 != DISABLED).then_some(status & 0xFFFF)
}

pub fn receive() -> Option<InputEvent> {
    (words_waiting()? >= WORDS_IN_A_PACKET).then(|| {
        let Reply { eax: buttons, ebx: x, ecx: y, edx: wheel } = Data.call(WORDS_IN_A_PACKET);
        InputEvent::Pointer {
            at: [x as u16, y as u16],
            pressed: buttons & LEFT_BUTTON != 0,
            // QEMU gives each notch a packet of its own, and 2 or -2 for one to the side.
            wheel: wheel as i8 % 2,
        }
    })
}
