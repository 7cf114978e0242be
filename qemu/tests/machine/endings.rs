//! What a Rust test learns when programs, commands or QEMU end in other ways than it asked for.

use std::{process::Command, time::Duration};

use crate::common::*;
use qemu::{Error, Machine, Result};
use serde_json::json;

const CRASH: &str = "run gxm/fault-stack.gxm";

#[test]
fn background_output_is_in_the_transcript_only() -> Result<()> {
    let mut machine = with_cases().boot()?;
    assert_eq!(run(&mut machine, "run mxbox/gcd.bin &", 0), "[1]\n");
    machine.see("[1] ended")?;
    assert_eq!(run(&mut machine, "pwd", 0), "/\n");
    assert!(machine.transcript().contains("\n21\n"));
    machine.power_off()
}

#[test]
fn a_background_fault_is_kept_and_named_in_a_timeout() -> Result<()> {
    let mut machine = with_cases().boot()?;
    run(&mut machine, &format!("{CRASH} &"), 0);
    machine.see("[1] ended")?;
    machine.set_timeout(Duration::ZERO);
    assert!(machine.wait_for_window("Game").unwrap_err().to_string().contains("stack overflow"));
    machine.set_timeout(LONG_TIMEOUT);

    let faults = machine.take_faults();
    assert!(matches!(&faults[..], [fault] if fault.status == 139 && fault.text.contains(CRASH)));
    run(&mut machine, CRASH, 139);
    assert_eq!(machine.take_faults(), []);
    run(&mut machine, &format!("{CRASH} &"), 0);
    machine.power_off()
}

#[test]
fn a_machine_can_fail_on_faults() -> Result<()> {
    let names_it = |result: Result<()>| matches!(result, Err(Error::Fault(text)) if text.contains("stack overflow"));
    let mut machine = with_cases().boot()?;
    machine.fail_on_faults();
    machine.start(CRASH)?;
    assert!(names_it(machine.wait_for_window("Game")));
    assert_eq!(machine.finish()?.status, 139);
    run(&mut machine, &format!("{CRASH} &"), 0);
    assert!(names_it(machine.power_off()));
    Ok(())
}

#[test]
fn a_command_that_timed_out_lends_the_next_no_status() -> Result<()> {
    let mut machine = Machine::builder().boot()?;
    machine.set_timeout(Duration::ZERO);
    assert!(matches!(machine.run("pwd"), Err(Error::Timeout(_))));
    machine.set_timeout(LONG_TIMEOUT);
    assert!(matches!(machine.run("nope"), Err(Error::Impossible(_))));
    assert_eq!(machine.finish()?.stdout, "/\n");
    run(&mut machine, "nope", 127);
    machine.power_off()
}

#[test]
fn nor_does_a_reboot_that_was_typed() -> Result<()> {
    let mut machine = Machine::builder().boot()?;
    machine.wait_for_serial("Type `help`")?;
    machine.send_serial("reboot\n")?;
    machine.wait_for_serial("Type `help`")?;
    run(&mut machine, "nope", 127);
    machine.power_off()
}

#[test]
fn a_qemu_that_is_ended_or_reset_from_outside_has_not_powered_off() -> Result<()> {
    for signal in ["KILL", "TERM"] {
        let mut machine = with_cases().boot()?;
        machine.start("run gxm/forever.gxm")?;
        let kill = format!("kill -{signal} {}", machine.process_id());
        assert!(Command::new("sh").args(["-c", &kill]).status()?.success());
        assert!(matches!(machine.finish(), Err(Error::QemuEnded { .. })), "{signal}");
        assert!(!machine.recycle()?);
        assert!(matches!(machine.power_off(), Err(Error::QemuEnded { .. })), "{signal}");
    }
    let mut machine = Machine::builder().boot()?;
    // QEMU may be gone before it has answered.
    let ended = machine.qmp("system_reset", json!({})).and_then(|_| machine.see("never"));
    assert!(matches!(ended, Err(Error::QemuEnded { .. })), "{ended:?}");
    Ok(())
}
