//! PS/2 mouse packets and absolute pointers, as places on the screen.

use gx_desktop::{Mouse, Point, point};

const LEFT_BUTTON: u8 = 1;
/// Set in the first byte of every packet.
const ALWAYS: u8 = 1 << 3;
const X_NEGATIVE: u8 = 1 << 4;
const Y_NEGATIVE: u8 = 1 << 5;

pub struct MouseDecoder {
    screen: Point,
    at: Point,
    packet: [u8; 4],
    filled: usize,
}

impl MouseDecoder {
    pub fn new(screen: Point) -> Self {
        Self { screen, at: Point::default(), packet: [0; 4], filled: 0 }
    }

    pub fn push(&mut self, byte: u8, has_wheel: bool) -> Option<Mouse> {
        // After a lost byte, this finds the start of a packet again.
        if self.filled == 0 && byte & ALWAYS == 0 {
            return None;
        }
        self.packet[self.filled] = byte;
        self.filled = (self.filled + 1) % if has_wheel { 4 } else { 3 };
        if self.filled > 0 {
            return None;
        }
        let [flags, x, y, wheel] = self.packet;
        let delta = |low: u8, sign: u8| i32::from(low) - if flags & sign == 0 { 0 } else { 256 };
        let to = self.at + point(delta(x, X_NEGATIVE), -delta(y, Y_NEGATIVE));
        Some(self.moved(to, flags & LEFT_BUTTON != 0, wheel.cast_signed()))
    }

    pub fn absolute(&mut self, [x, y]: [u16; 2], pressed: bool, wheel: i8) -> Mouse {
        let scale =
            |fraction: u16, side: i32| ((i64::from(fraction) * i64::from(side)) >> 16) as i32;
        self.moved(point(scale(x, self.screen.x), scale(y, self.screen.y)), pressed, wheel)
    }

    fn moved(&mut self, to: Point, pressed: bool, wheel: i8) -> Mouse {
        self.at = point(to.x.min(self.screen.x - 1).max(0), to.y.min(self.screen.y - 1).max(0));
        Mouse { at: self.at, pressed, wheel: wheel.into() }
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn packets_move_the_pointer_within_the_screen_and_stray_bytes_are_skipped() {
        let mut decoder = MouseDecoder::new(point(100, 100));
        let bytes = [0x01, 0x29, 200, 0xF6, 0xFF, 0x18, 0xFB, 0, 0];
        let states: Vec<_> =
            bytes.into_iter().filter_map(|byte| decoder.push(byte, true)).collect();
        assert_eq!(
            states,
            [
                Mouse { at: point(99, 10), pressed: true, wheel: -1 },
                Mouse { at: point(94, 10), pressed: false, wheel: 0 }
            ]
        );
    }
}
