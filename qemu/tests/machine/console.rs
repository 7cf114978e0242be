//! The console's commands and its line editor.

use crate::common::*;
use qemu::{Machine, Result};
use serde_json::json;

#[test]
fn files_and_folders() -> Result<()> {
    let mut machine =
        Machine::builder().file("My Docs/a b.txt", "0123456789abcdef\x01\n").boot()?;
    run(&mut machine, r#"cd "my docs""#, 0);
    assert_eq!(run(&mut machine, "pwd", 0), "/My Docs\n");
    run(&mut machine, r#"cp 'A B.TXT' ..\copy"#, 0);
    run(&mut machine, r#"rm "a b.txt""#, 0);
    run(&mut machine, "cd", 0);
    assert!(!run(&mut machine, "ls", 0).contains("My Docs"));
    expect(
        &mut machine,
        "hexdump copy",
        0,
        "00000000  30 31 32 33 34 35 36 37  38 39 61 62 63 64 65 66  |0123456789abcdef|\n00000010  01 0a  ",
    );
    run(&mut machine, "echo more >> copy", 0);
    expect(&mut machine, "cat nothing copy", 1, "\x01\nmore\n");
    machine.power_off()
}

#[test]
fn mistakes_have_a_cause_and_a_status() -> Result<()> {
    let mut machine = Machine::builder().boot()?;
    for (command, status, text) in [
        ("frobnicate", 127, "frobnicate: unknown command"),
        ("gxminfo", 2, "usage: gxminfo [-v] FILE"),
        ("ls -x", 2, "usage: ls"),
        ("cat \"open", 2, "quote"),
        ("cat Programs", 1, "Programs: is a folder"),
        ("mxinfo Programs/hello.gxm", 1, "not an MxsxllBox file"),
        ("kill 9", 1, "9: no such program"),
    ] {
        let output = machine.run(command)?;
        assert_eq!((output.status, output.stdout.as_str()), (status, ""), "{command}");
        assert!(output.stderr.contains(text), "{output:?}");
    }
    machine.power_off()
}

#[test]
fn the_serial_port_has_editing_history_and_completion() -> Result<()> {
    let mut machine = Machine::builder().file("a folder/only one.txt", "found it\n").boot()?;
    for (keys, reply) in [
        ("echo ac\x1B[Db\x05dx\x7F\r", "\r\nabcd\r\n"),
        ("junk\x03\x1B[A e\r", "\r\nabcd e\r\n"),
        ("gxmi\tprog\thello.g\t\r", "DeclaredSize:124\r\n"),
        ("cat a\t\t\r", "found it\r\n"),
        ("he\t", "hexdump  help"),
    ] {
        machine.send_serial(keys)?;
        machine.wait_for_serial(reply)?;
    }
    machine.power_off()
}

#[test]
fn a_sideways_wheel_does_not_scroll() -> Result<()> {
    let mut machine = Machine::builder().program(probe()).boot()?;
    machine.start("run probe.gxm events")?;
    machine.wait_for_window("Events")?;
    machine.click_at(9, 9)?;
    for down in [true, false] {
        let event = json!({ "type": "btn", "data": { "button": "wheel-left", "down": down } });
        machine.qmp("input-send-event", json!({ "events": [event] }))?;
    }
    machine.wheel(1)?;
    machine.see("notches: 1")?;
    machine.click("[close]")?;
    assert_eq!(machine.finish()?.stdout.matches("Wheel").count(), 1);
    machine.power_off()
}

#[test]
fn text_too_long_for_the_link_is_refused_rather_than_cut() -> Result<()> {
    let (mut machine, long) = (Machine::builder().boot()?, "x".repeat(70_000));
    for error in [machine.wait_until_gone(&long).err(), machine.run(&long).err()] {
        assert!(error.unwrap().to_string().contains("the limit is 65536"));
    }
    machine.power_off()
}

#[test]
fn a_bare_name_passes_its_arguments_on() -> Result<()> {
    let mut machine = Machine::builder().file("Docs/a", "").boot()?;
    run(&mut machine, "cd Docs", 0);
    run(&mut machine, "greet Ada > said", 0);
    expect(&mut machine, "cat said", 0, "Hello, Ada!");
    machine.power_off()
}

#[test]
fn a_script_for_the_server_is_refused_by_name() -> Result<()> {
    let script = include_bytes!("../../../gxm-core/tests/cases/other-dialect.gui");
    let packed = gxm_core::pack_script(script, &[], gxm_core::VERSION).unwrap();
    let mut machine = Machine::builder().file("a.gui", script).file("b.gxm", packed).boot()?;
    for command in ["run a.gui", "run b.gxm", "launchscript a.gui", "launchscript b.gxm", "a", "b"]
    {
        expect(&mut machine, command, 1, "a script for guideXOS Server");
    }
    machine.power_off()
}
