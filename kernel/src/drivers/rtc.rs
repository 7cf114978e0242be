//! The MC146818 real-time clock, in the BCD and 24-hour modes that PC firmware leaves it in.

use gx_platform::DateTime;

use crate::hal::ports::BytePort::{RtcData, RtcIndex};

/// The registers of the year, month, day, hour, minute and second.
const REGISTERS: [u8; 6] = [9, 8, 7, 4, 2, 0];
const ALARM_REGISTERS: [u8; 3] = [5, 3, 1];
const ANY_TIME: u8 = 0xC0;

const FIRST_DATE: DateTime =
    DateTime { year: 2000, month: 1, day: 1, hour: 0, minute: 0, second: 0 };

/// Has the alarm go off at the next second. Until a driver clears its flag, QEMU then keeps no timer
/// for the RTC.
pub fn spend_alarm() {
    for register in ALARM_REGISTERS {
        RtcIndex.write(register);
        RtcData.write(ANY_TIME);
    }
}

pub fn date() -> DateTime {
    let read = || {
        REGISTERS.map(|register| {
            RtcIndex.write(register);
            let digits = RtcData.read();
            (digits >> 4) * 10 + (digits & 15)
        })
    };
    // If the clock moved on during the first reading, it will not again during a third.
    let first = read();
    let [year, month, day, hour, minute, second] = if read() == first { first } else { read() };
    let date = DateTime { year: 2000 + u16::from(year), month, day, hour, minute, second };
    // A driver can set the clock to anything.
    if date.is_valid() { date } else { FIRST_DATE }
}
