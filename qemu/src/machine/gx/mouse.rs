//! Real mouse input, through QEMU's devices. Each call returns once the kernel has handled it.

use serde_json::{Value, json};

use super::{Machine, Session, impossible};
use crate::{Result, limits::MAX_NOTCHES};

/// The furthest that a PS/2 mouse moves in one packet.
const MAX_STEP: i32 = 127;

#[derive(Default)]
pub struct Pointer {
    /// The screen's width and height.
    pub screen: [i32; 2],
    /// Whether it can only be moved by steps, from `position`.
    pub is_relative: bool,
    pub position: [i32; 2],
}

impl Machine {
    /// Waits until a button, item or dropdown shows `text`, and clicks the topmost.
    pub fn click(&mut self, text: &str) -> Result<()> {
        let [x, y] = self.locate(text)?;
        self.click_screen(x, y)
    }

    /// Clicks a point of the front window's client area.
    pub fn click_at(&mut self, x: i32, y: i32) -> Result<()> {
        let [x, y] = self.in_front([x, y])?;
        self.click_screen(x, y)
    }

    /// Where a point of the front window's client area is on the screen.
    pub(crate) fn in_front(&mut self, [x, y]: [i32; 2]) -> Result<[i32; 2]> {
        let [left, top] = self.front_origin()?;
        Ok([left.saturating_add(x), top.saturating_add(y)])
    }

    /// Clicks a point of the screen.
    pub fn click_screen(&mut self, x: i32, y: i32) -> Result<()> {
        self.move_to(x, y)?;
        self.button(true)?;
        self.button(false)
    }

    /// Drags from one point of the screen to another.
    pub fn drag(&mut self, from: [i32; 2], to: [i32; 2]) -> Result<()> {
        self.move_to(from[0], from[1])?;
        self.button(true)?;
        self.move_to(to[0], to[1])?;
        self.button(false)
    }

    /// Moves the pointer to a point of the screen.
    pub fn move_to(&mut self, x: i32, y: i32) -> Result<()> {
        let gx = self.gx()?;
        let [width, height] = gx.pointer.screen;
        if !(0..width).contains(&x) || !(0..height).contains(&y) {
            return Err(impossible(format!("({x}, {y}) is outside the {width}x{height} screen")));
        }
        if !gx.pointer.is_relative {
            // The middle of the pixel, on QEMU's scale of 2^15.
            let scale = |place: i32, side: i32| ((2 * place + 1) << 14) / side;
            return gx.send_input(&motion("abs", [scale(x, width), scale(y, height)]));
        }
        while gx.pointer.position != [x, y] {
            let [from_x, from_y] = gx.pointer.position;
            let step = [x - from_x, y - from_y].map(|distance| distance.clamp(-MAX_STEP, MAX_STEP));
            gx.pointer.position = [from_x + step[0], from_y + step[1]];
            gx.send_input(&motion("rel", step))?;
        }
        Ok(())
    }

    /// Presses or releases the left button.
    pub fn button(&mut self, down: bool) -> Result<()> {
        self.press("left", down)
    }

    /// Turns the wheel. Positive is down.
    pub fn wheel(&mut self, notches: i32) -> Result<()> {
        if notches.unsigned_abs() > MAX_NOTCHES {
            return Err(impossible(format!(
                "the wheel turns at most {MAX_NOTCHES} notches at once"
            )));
        }
        let name = if notches > 0 { "wheel-down" } else { "wheel-up" };
        (0..notches.unsigned_abs())
            .try_for_each(|_| self.press(name, true).and_then(|()| self.press(name, false)))
    }

    fn press(&mut self, button: &str, down: bool) -> Result<()> {
        let event = json!({ "type": "btn", "data": { "button": button, "down": down } });
        self.gx()?.send_input(&[event])
    }
}

fn motion(kind: &str, [x, y]: [i32; 2]) -> [Value; 2] {
    [("x", x), ("y", y)]
        .map(|(axis, value)| json!({ "type": kind, "data": { "axis": axis, "value": value } }))
}
