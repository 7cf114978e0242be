//! The MC146818 real-time clock, in the BCD and 24-hour modes that PC firmware leaves it in.

use gx_platform::DateTime;

use crate::hal::ports::BytePort::{RtcData, RtcIndex};

/// The registers of the year, month, day, hour, minute and second.
const REGISTERS: [u8; 6] = [9, 8, 7, 4, 2, 0];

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
    DateTime { year: 2000 + u16::from(year), month, day, hour, minute, second }
}
