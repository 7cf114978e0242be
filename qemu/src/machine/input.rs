//! Real input, through QEMU's keyboard and mouse. Each call returns once the kernel has handled
//! it, because the devices' queues are short and drop what does not fit.

use std::time::Duration;

use gx_link::Condition;
use serde_json::{Value, json};

use crate::{Error, Machine, Result, keys, limits::NOTCHES};

/// The furthest that a PS/2 mouse moves in one packet.
const STRIDE: i32 = 127;
/// Another kernel does not say when it has read a key, so it gets this long.
const KEY_TIME: Duration = Duration::from_millis(25);

impl Machine {
    /// Presses and releases a key, such as `enter`, `a`, `ctrl-c` or `shift-tab`.
    pub fn key(&mut self, name: &str) -> Result<()> {
        self.chord(&keys::for_name(name, self.keyboard).map_err(Error::Impossible)?)
    }

    /// Types text on the keyboard, by the layout that it has now.
    pub fn type_text(&mut self, text: &str) -> Result<()> {
        text.chars().try_for_each(|character| {
            self.chord(&keys::for_character(character, self.keyboard).map_err(Error::Impossible)?)
        })
    }

    /// Presses a key, named as for [`Machine::key`], and holds it until [`Machine::key_up`].
    pub fn key_down(&mut self, name: &str) -> Result<()> {
        let keys = keys::for_name(name, self.keyboard).map_err(Error::Impossible)?;
        self.held_keys.extend(keys.clone());
        self.send_keys(&keys, &[])
    }

    /// Releases a key.
    pub fn key_up(&mut self, name: &str) -> Result<()> {
        let keys = keys::for_name(name, self.keyboard).map_err(Error::Impossible)?;
        self.held_keys.retain(|key| !keys.contains(key));
        self.send_keys(&[], &keys)
    }

    /// Presses `keys`, and releases those that `key_down` does not hold.
    fn chord(&mut self, keys: &[String]) -> Result<()> {
        let mut released = keys.to_vec();
        released.retain(|key| !self.held_keys.contains(key));
        self.send_keys(keys, &released)
    }

    /// Presses keys in order, and then releases keys in reverse order.
    fn send_keys(&mut self, pressed: &[String], released: &[String]) -> Result<()> {
        let event = |name: &String, down: bool| json!({ "type": "key", "data": { "down": down, "key": { "type": "qcode", "data": name } } });
        let downs = pressed.iter().map(|name| event(name, true));
        let ups = released.iter().rev().map(|name| event(name, false));
        let events: Vec<Value> = downs.chain(ups).collect();
        if !self.has_guest() {
            return self.inject(events);
        }
        self.settle()?;
        self.qmp("input-send-event", json!({ "events": events }))?;
        self.rest("the keys to be typed", KEY_TIME)
    }

    /// Waits until a button, item or dropdown shows `text`, and clicks the topmost.
    pub fn click(&mut self, text: &str) -> Result<()> {
        let [x, y] = self.locate(text)?;
        self.click_screen(x, y)
    }

    /// Clicks a point of the front window's client area.
    pub fn click_at(&mut self, x: i32, y: i32) -> Result<()> {
        let [left, top] = self.front_origin()?;
        self.click_screen(left.saturating_add(x), top.saturating_add(y))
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

    /// Waits until a button, item or dropdown shows `text`, and says where it is on the screen.
    pub fn locate(&mut self, text: &str) -> Result<[i32; 2]> {
        self.wait_until(
            Condition::Target(text.into()),
            &format!("something to click that shows {text:?}"),
        )
    }

    /// The top left of the front window's client area, on the screen.
    pub fn front_origin(&mut self) -> Result<[i32; 2]> {
        self.wait_until(Condition::Settled, "the kernel to answer")
    }

    /// Moves the pointer to a point of the screen.
    pub fn move_to(&mut self, x: i32, y: i32) -> Result<()> {
        let [width, height] = self.screen;
        if !(0..width).contains(&x) || !(0..height).contains(&y) {
            return Err(Error::Impossible(format!(
                "({x}, {y}) is outside the {width}x{height} screen"
            )));
        }
        let axes = |kind: &str, [x, y]: [i32; 2]| {
            [("x", x), ("y", y)].map(|(axis, value)| json!({ "type": kind, "data": { "axis": axis, "value": value } })).to_vec()
        };
        let Some(mut at) = self.relative_pointer else {
            // The middle of the pixel, on QEMU's scale of 2^15.
            let scale = |place: i32, side: i32| ((2 * place + 1) << 14) / side;
            return self.inject(axes("abs", [scale(x, width), scale(y, height)]));
        };
        while at != [x, y] {
            let step = [x - at[0], y - at[1]].map(|distance| distance.clamp(-STRIDE, STRIDE));
            at = [at[0] + step[0], at[1] + step[1]];
            self.relative_pointer = Some(at);
            self.inject(axes("rel", step))?;
        }
        Ok(())
    }

    /// Presses or releases the left button.
    pub fn button(&mut self, down: bool) -> Result<()> {
        self.press("left", down)
    }

    /// Turns the wheel. Positive is down.
    pub fn wheel(&mut self, notches: i32) -> Result<()> {
        if notches.unsigned_abs() > NOTCHES {
            return Err(Error::Impossible(format!(
                "the wheel turns at most {NOTCHES} notches at once"
            )));
        }
        let name = if notches > 0 { "wheel-down" } else { "wheel-up" };
        (0..notches.unsigned_abs())
            .try_for_each(|_| self.press(name, true).and_then(|()| self.press(name, false)))
    }

    fn press(&mut self, button: &str, down: bool) -> Result<()> {
        self.inject(vec![json!({ "type": "btn", "data": { "button": button, "down": down } })])
    }

    fn inject(&mut self, events: Vec<Value>) -> Result<()> {
        self.refuse_guest()?;
        self.qmp("input-send-event", json!({ "events": events }))?;
        self.front_origin().map(drop)
    }
}
