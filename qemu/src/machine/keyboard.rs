//! Real key presses, through QEMU's keyboard. Each call returns once the guest has had them.

use serde_json::{Value, json};

use super::{Machine, impossible, keys};
use crate::Result;

impl Machine {
    /// Presses and releases a key, such as `enter`, `a`, `ctrl-c` or `shift-tab`.
    pub fn key(&mut self, name: &str) -> Result<()> {
        self.tap(&self.keys_named(name)?)
    }

    /// Presses a key, named as for [`Machine::key`], and holds it until [`Machine::key_up`].
    pub fn key_down(&mut self, name: &str) -> Result<()> {
        let keys = self.keys_named(name)?;
        self.session().vm().held_keys.extend(keys.clone());
        self.send_keys(&keys, &[])
    }

    /// Releases a key.
    pub fn key_up(&mut self, name: &str) -> Result<()> {
        let keys = self.keys_named(name)?;
        self.session().vm().held_keys.retain(|key| !keys.contains(key));
        self.send_keys(&[], &keys)
    }

    /// Types text on the keyboard, by the layout that it has now.
    pub fn type_text(&mut self, text: &str) -> Result<()> {
        for character in text.chars() {
            self.tap(&keys::for_character(character, self.vm().layout).map_err(impossible)?)?;
        }
        Ok(())
    }

    fn keys_named(&self, name: &str) -> Result<Vec<String>> {
        keys::for_name(name, self.vm().layout).map_err(impossible)
    }

    /// Presses `keys`, and releases those that `key_down` does not hold.
    fn tap(&mut self, keys: &[String]) -> Result<()> {
        let mut released = keys.to_vec();
        released.retain(|key| !self.vm().held_keys.contains(key));
        self.send_keys(keys, &released)
    }

    /// Presses keys in order, and then releases keys in reverse order.
    fn send_keys(&mut self, pressed: &[String], released: &[String]) -> Result<()> {
        let downs = pressed.iter().map(|name| key_event(name, true));
        let ups = released.iter().rev().map(|name| key_event(name, false));
        self.session().send_input(&downs.chain(ups).collect::<Vec<Value>>())
    }
}

fn key_event(name: &str, down: bool) -> Value {
    json!({ "type": "key", "data": { "down": down, "key": { "type": "qcode", "data": name } } })
}
