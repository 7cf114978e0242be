//! Layouts, AltGr and the keypad, through QEMU's PS/2 keyboard.

use crate::common::*;
use qemu::{KeyboardLayout, Machine, Result};
use serde_json::json;

/// Presses keys by their place on a US keyboard, and returns what the console made of them.
fn typed_by(machine: &mut Machine, chords: &str) -> Result<String> {
    machine.type_text("echo ")?;
    for chord in chords.split(' ') {
        let event = |name, down| json!({ "type": "key", "data": { "down": down, "key": { "type": "qcode", "data": name } } });
        let downs = chord.split('+').map(|name| event(name, true));
        let events: Vec<_> =
            downs.chain(chord.rsplit('+').map(|name| event(name, false))).collect();
        machine.qmp("input-send-event", json!({ "events": events }))?;
        machine.front_origin()?;
    }
    machine.type_text(" > keys\n")?;
    Ok(run(machine, "cat keys", 0).trim_end().into())
}

#[test]
fn keys_mean_what_the_layout_says() -> Result<()> {
    let mut machine = Machine::builder().keyboard("DE".parse().unwrap()).boot()?;
    assert_eq!(typed_by(&mut machine, "y semicolon alt_r+q ctrl+alt_r+8 alt_r+a")?, "zö@[");
    run(&mut machine, "keyboard fr", 0);
    assert_eq!(typed_by(&mut machine, "q 2 shift+2 alt_r+0")?, "aé2@");
    run(&mut machine, "keyboard gb", 0);
    assert_eq!(typed_by(&mut machine, "shift+3 shift+apostrophe")?, "£@");
    expect(&mut machine, "keyboard xx", 1, "xx: no such keyboard layout; the layouts are us uk de");
    assert_eq!(run(&mut machine, "keyboard", 0), "uk\n");
    machine.reboot()?;
    assert_eq!(typed_by(&mut machine, "y")?, "z");
    machine.power_off()
}

#[test]
fn every_layout_types_a_command() -> Result<()> {
    let mut machine = Machine::builder().boot()?;
    for name in KeyboardLayout::all().map(KeyboardLayout::name) {
        run(&mut machine, &format!("keyboard {name}"), 0);
        machine.type_text(&format!("echo {name}/Zy-0@[_]. > typed\n"))?;
        assert_eq!(run(&mut machine, "cat typed", 0), format!("{name}/Zy-0@[_].\n"));
    }
    let error = machine.type_text("ö").unwrap_err().to_string();
    assert!(error.contains("the DVP keyboard has no key for 'ö'"), "{error}");
    machine.power_off()
}

#[test]
fn the_keypad_gives_digits_whatever_num_lock_does() -> Result<()> {
    let mut machine = Machine::builder().boot()?;
    assert_eq!(typed_by(&mut machine, "kp_1 num_lock kp_8 num_lock kp_0")?, "180");
    machine.power_off()
}

#[test]
fn on_the_screen_too_a_wide_character_takes_two_backspaces() -> Result<()> {
    let mut machine = Machine::builder().file("wide", "ab漢\x08\x08\x1B[Jc!\n").boot()?;
    run(&mut machine, "cat wide", 0);
    machine.see("abc!")
}
