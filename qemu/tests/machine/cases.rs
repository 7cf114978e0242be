//! The kernel's result for each of the core crates' cases.

use crate::common::*;
use qemu::Result;

#[test]
fn native_programs_return_their_status_or_are_refused() -> Result<()> {
    let mut machine = with_cases().boot()?;
    for (name, status) in
        [("rva-1000.gxm", 42), ("whole-size.gxm", 7), ("legacy.mue", 0), ("sse-data.gxm", 30)]
    {
        assert_eq!(run(&mut machine, &format!("run gxm/{name}"), status), "");
    }
    expect(&mut machine, "run gxm/truncated.gxm", 1, "gxm/truncated.gxm: truncated");
    expect(&mut machine, "run gxm/entry-outside.gxm", 1, "outside the image");
    expect(&mut machine, "gxminfo gxm/truncated.gxm", 0, "DeclaredSize:4096");
    expect(&mut machine, "mueinfo -v gxm/legacy.mue", 0, "Signature: MUE");
    machine.power_off()
}

#[test]
fn a_fault_ends_only_the_program() -> Result<()> {
    let mut machine = with_cases().boot()?;
    for (name, status, cause) in [
        ("null", 139, "page fault reading 0x0 at RVA 0x00000000"),
        ("divide", 136, "(division by zero or overflow) at RVA 0x00000002"),
        ("opcode", 132, "invalid opcode at RVA 0x00000000"),
        ("privileged", 139, "(privileged instruction) at RVA 0x00000000"),
        ("stack", 139, "stack overflow"),
    ] {
        expect(&mut machine, &format!("run gxm/fault-{name}.gxm"), status, cause);
    }
    machine.power_off()
}

#[test]
fn ctrl_c_stops_a_program_or_a_vm() -> Result<()> {
    let mut machine = with_cases().file("spin.bin", b"MXBI\x05\0\0\0\0\x09\0\x01\0\0").boot()?;
    for name in ["gxm/forever.gxm", "spin.bin"] {
        machine.start(&format!("run {name}"))?;
        machine.see(name)?;
        machine.key("ctrl-c")?;
        assert_eq!(machine.finish()?.status, 130);
    }
    machine.power_off()
}

#[test]
fn every_oven_opens_the_same_window() -> Result<()> {
    let mut machine = with_cases().boot()?;
    let mut pictures = Vec::new();
    for command in [
        "launchscript oven.txt",
        "launchscript oven-utf16.txt",
        "run oven-twice.gxm",
        "run oven-twice-nul.gxm",
        "run oven-whole-size.gxm",
    ] {
        assert_eq!(run(&mut machine, &command.replace(' ', " gxm/"), 0), "");
        expect(&mut machine, "windows", 0, "Oven  420x340");
        machine.see("Heat to 180° (fan|grill)")?;
        run(&mut machine, "clear", 0);
        machine.move_to(0, 0)?;
        pictures.push(machine.screenshot()?);
        machine.click_at(330, 300)?;
        machine.wait_for_no_window("Oven")?;
    }
    assert!(pictures.iter().all(|picture| *picture == pictures[0]));
    machine.power_off()
}

#[test]
fn mxsxllbox_files_are_described_and_run() -> Result<()> {
    let mut machine =
        with_cases().file("divide.bin", b"MXBI\x04\0\x01\0\x01\0\x08\0\0\x02\0go\0\0").boot()?;
    for name in ["gcd.bin", "gcd-length0.bin", "gcd-brief.bin"] {
        assert_eq!(run(&mut machine, &format!("run mxbox/{name}"), 0), "21\n");
    }
    for (name, text) in [
        ("gcd.bin", "0x0033  found"),
        ("gcd-literal.obj", "_gcd"),
        ("gcd-short.obj", "short layout"),
        ("data.obj", "Data: pair"),
    ] {
        expect(&mut machine, &format!("mxinfo mxbox/{name}"), 0, text);
    }
    expect(&mut machine, "run divide.bin", 136, "division by zero at PC 0x0001 (go+1)");
    machine.power_off()
}
