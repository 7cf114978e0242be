//! A recycled machine cannot be told from a fresh one, and a dirty one is not recycled.

use std::io;

use crate::common::*;
use qemu::{Builder, Machine, Result};

const UPTIME: u8 = gxm_core::abi::Syscall::Uptime as u8;
const SLEEP: u8 = gxm_core::abi::Syscall::Sleep as u8;

fn machine() -> Builder {
    // Returns the uptime in units of 1,024 ns.
    let uptime = [0xB8, UPTIME, 0, 0, 0, 0xCD, 0x80, 0x48, 0xC1, 0xE8, 10, 0xC3];
    // Sleeps for 2^29 ns.
    let nap = [0xB8, SLEEP, 0, 0, 0, 0xBF, 0, 0, 0, 0x20, 0xCD, 0x80, 0xC3];
    with_cases()
        .file("uptime", native(&uptime))
        .file("nap", native(&nap))
        .file("half-a-code", "\x1B[31mred\x1B")
}

#[test]
fn a_recycled_machine_looks_like_a_fresh_one() -> Result<()> {
    let mut machine = machine().boot()?;
    let screen = machine.screenshot()?;
    // Long output has the bulk port set up, which takes some memory for good.
    run(&mut machine, &format!("echo {}", "x".repeat(2000)), 0);
    assert!(machine.recycle()?);
    // So does the console's text, once it has been laid out for a look.
    assert!(machine.screenshot()? == screen);
    let memory = run(&mut machine, "mem", 0);

    for _ in 0..20 {
        run(&mut machine, "help", 0);
    }
    run(&mut machine, "run gxm/rva-1000.gxm", 42);
    run(&mut machine, "run mxbox/gcd.bin", 0);
    run(&mut machine, "cat absent", 1);
    run(&mut machine, "cd gxm", 0);
    run(&mut machine, "cat ../half-a-code", 0);
    assert!(machine.recycle()?);

    assert_eq!(machine.transcript(), "");
    assert!(machine.screenshot()? == screen);
    assert_eq!(run(&mut machine, "mem", 0), memory);
    assert_eq!(run(&mut machine, "pwd", 0), "/\n");
    assert_eq!(run(&mut machine, "run gxm/forever.gxm &", 0), "[1]\n");
    machine.power_off()
}

#[test]
fn the_uptime_starts_again() -> Result<()> {
    let mut machine = machine().timeout(LONG_TIMEOUT).boot()?;
    run(&mut machine, "run nap", 0);
    let started = std::time::Instant::now();
    assert!(machine.recycle()?);
    let uptime = machine.run("run uptime")?.status as u128 * 1024;
    // However slow the host is, the guest's clock cannot have run for longer than this.
    assert!(uptime <= started.elapsed().as_nanos(), "{uptime}");
    machine.power_off()
}

#[test]
fn five_hundred_programs_share_a_machine_and_its_unread_input() -> Result<()> {
    let mut machine = machine().boot()?;
    machine.set_input(&b"Ada\n"[..])?;
    for _ in 0..500 {
        run(&mut machine, "run gxm/rva-1000.gxm", 42);
        assert!(machine.recycle()?);
    }
    expect(&mut machine, "run Programs/greet.gxm --ask", 0, "Hello, Ada!");
    machine.power_off()
}

#[test]
fn a_command_that_makes_it_dirty_prevents_it() -> Result<()> {
    let changes: [&[&str]; 9] = [
        &["echo a > note", "rm note"],
        &["rm nap"],
        &["mount gxlib/odd.gxl odd", "umount odd"],
        &["run Programs/hello.gxm"],
        &["run Programs/greet.gxm --ask"],
        &["run gxm/fault-stack.gxm"],
        &["run gxm/forever.gxm &"],
        &["run gxm/forever.gxm &", "kill 1", "pwd"],
        &["reboot"],
    ];
    for commands in changes {
        let mut machine = machine().boot()?;
        machine.set_input(io::empty())?;
        for command in commands {
            machine.run(command)?;
        }
        assert!(!machine.recycle()? && !machine.recycle()?, "{commands:?}");
        machine.power_off()?;
    }
    Ok(())
}

#[test]
fn so_does_input_and_a_command_that_was_not_waited_for() -> Result<()> {
    let changes: [fn(&mut Machine) -> Result<()>; 5] = [
        |machine| machine.key("a"),
        |machine| machine.move_to(5, 5),
        |machine| machine.send_serial("a"),
        |machine| machine.measure_drawing().map(drop),
        |machine| machine.start("pwd"),
    ];
    for (index, change) in changes.into_iter().enumerate() {
        let mut machine = Machine::builder().boot()?;
        change(&mut machine)?;
        assert!(!machine.recycle()?, "change {index}");
    }
    Ok(())
}
