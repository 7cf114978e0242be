//! Programs are isolated and pre-empted, and give everything back.

use crate::common::*;
use qemu::{Machine, Result};

#[test]
fn whatever_state_a_program_leaves_only_it_dies() -> Result<()> {
    const KERNEL: [u8; 7] = [0x48, 0xC7, 0xC0, 0, 0, 0, 0x80]; // mov rax, 0xffffffff80000000
    const WILD: [u8; 10] = [0x48, 0xB8, 0, 0, 0, 0, 0, 0, 0, 0x80]; // mov rax, 1 << 63
    let programs: [(&[u8], &[u8], i32, &str); 16] = [
        (&KERNEL, &[0x8B, 0x00], 139, "reading 0xffffffff80000000 at RVA 0x00000007"),
        (&KERNEL, &[0x89, 0x00], 139, "writing 0xffffffff80000000"),
        (&KERNEL, &[0xFF, 0xE0], 139, "executing 0xffffffff80000000"),
        (&KERNEL, &[0x48, 0x89, 0xC4, 0x50], 139, "rsp ffffffff80000000"),
        (&WILD, &[0xFF, 0xE0], 139, "general protection"),
        (&WILD, &[0x48, 0x89, 0xC4, 0x50], 139, "rsp 8000000000000000"),
        (&[0xB0, 0x10], &[0xE6, 0xF4], 139, "privileged instruction"), // out to QEMU's exit
        (&[], &[0x0F, 0x20, 0xD8], 139, "privileged instruction"),     // mov rax, cr3
        (&[], &[0xCD, 0x20], 139, "privileged instruction"),           // the timer's vector
        (&[], &[0x0F, 0x05], 132, "invalid opcode"),                   // syscall
        (&[], &[0xCC], 133, "breakpoint"),
        (&[0x68, 0, 1, 0, 0, 0x9D], &[0x90, 0x90], 133, "debug trap"), // the trap flag
        (&[0x6A, 0xC3], &[0xFF, 0xE4], 139, "executing 0x6fff"),       // code on the stack
        (&[0xFD, 0x31, 0xE4], &[0x0F, 0x0B], 132, "rsp 0000000000000000"), // std, and no stack
        (&[0xFD, 0x31, 0xE4], &[0x31, 0xC0, 0xBF, 9, 0, 0, 0, 0xCD, 0x80], 9, ""), // the same, then exit
        (&[0x68, 0, 0x44, 4, 0, 0x9D], &[0xB8, 3, 0, 0, 0, 0xC3], 3, ""), // DF, NT and AC, then return
    ];
    let mut builder = Machine::builder();
    for (index, (start, rest, ..)) in programs.iter().enumerate() {
        builder = builder.file(&index.to_string(), native(&[*start, *rest].concat()));
    }
    let mut machine = builder.boot()?;
    for (index, (.., status, cause)) in programs.iter().enumerate() {
        expect(&mut machine, &format!("run {index}"), *status, cause);
    }
    machine.power_off()
}

/// Fills xmm7, the x87 stack and a byte of its image with `value`, spins through many time slices,
/// and returns their sum.
fn keeper(value: u8) -> Vec<u8> {
    #[rustfmt::skip]
    let code = [
        0xB8, value, 0, 0, 0, 0x66, 0x0F, 0x6E, 0xF8, 0x50, 0xDB, 0x04, 0x24, // eax, xmm7, st0
        0x88, 0x05, 0x40, 0, 0, 0,                                            // mov [rip + 64], al
        0xB9, 0, 0, 0, 4, 0xFF, 0xC9, 0x75, 0xFC,                             // count down
        0xDB, 0x1C, 0x24, 0x59, 0x66, 0x0F, 0x7E, 0xF8, 0x01, 0xC8,           // eax = xmm7 + st0
        0x02, 0x05, 0x27, 0, 0, 0, 0xC3,                                      // add al, [that byte]
    ];
    native(&[&code[..], &[0; 64]].concat())
}

#[test]
fn programs_run_at_once_and_keep_their_own_state() -> Result<()> {
    let mut machine = with_cases().file("five", keeper(5)).file("seven", keeper(7)).boot()?;
    assert_eq!(run(&mut machine, "run gxm/forever.gxm &", 0), "[1]\n");
    run(&mut machine, "run five &", 0);
    run(&mut machine, "run seven", 21);
    machine.see("[2] ended with status 15")?;
    assert_eq!(run(&mut machine, "ps", 0), "  ID  COMMAND\n   1  run gxm/forever.gxm\n");

    run(&mut machine, "run Programs/hello.gxm", 0);
    machine.click("OK")?;
    machine.wait_for_no_window("Hello")?;
    run(&mut machine, "kill 1", 0);
    expect(&mut machine, "mem", 0, "programs:        0 KiB used");
    machine.power_off()
}

/// What `mem` says once the console's history is out of the picture.
fn memory(machine: &mut Machine) -> String {
    run(machine, "clear", 0);
    run(machine, "mem", 0)
}

#[test]
#[ignore = "it takes long, with many runs"]
fn a_thousand_runs_leave_memory_where_it_was() -> Result<()> {
    let mut machine = with_cases().timeout(LONG_TIMEOUT).boot()?;
    let programs = [
        ("gxm/rva-1000.gxm", 42),
        ("Programs/greet.gxm", 0),
        ("gxm/fault-stack.gxm", 139),
        ("mxbox/gcd.bin", 0),
    ];
    let mut rounds =
        |count| {
            programs.iter().cycle().take(count).for_each(|(name, status)| {
                drop(run(&mut machine, &format!("run {name}"), *status))
            });
            memory(&mut machine)
        };
    assert_eq!(rounds(40), rounds(1000));
    Ok(())
}

#[test]
fn running_out_is_an_error_for_the_program_alone() -> Result<()> {
    let mut machine = with_cases().memory(64).program(probe()).boot()?;
    run(&mut machine, "run probe.gxm hog &", 0);
    machine.see("hogging")?;
    expect(&mut machine, "run gxm/legacy.mue", 1, "legacy.mue: out of memory");
    run(&mut machine, "kill probe.gxm", 0);

    expect(&mut machine, "run probe.gxm fill-files", 0, "100: Some(OutOfMemory)");
    expect(&mut machine, "hexdump full/1048576-0 > more", 1, "/more: out of memory");
    machine.screenshot()?;
    run(&mut machine, "rm full/1048576-0 full/1048576-1 full/1048576-2", 0);
    run(&mut machine, "run gxm/legacy.mue", 0);

    for _ in 0..64 {
        run(&mut machine, "run gxm/forever.gxm &", 0);
    }
    expect(&mut machine, "run gxm/legacy.mue", 1, "too many programs");
    run(&mut machine, "kill forever.gxm", 0);
    run(&mut machine, "run gxm/legacy.mue", 0);
    machine.power_off()
}

#[test]
fn a_click_on_a_wasteful_manifest_does_not_use_up_a_full_heap() -> Result<()> {
    let manifest = format!("{{\"a\":[{}0]}}", r#"{"":{"":{"":{"":0}}}},"#.repeat(2900));
    let mut machine =
        Machine::builder().memory(64).file("app.json", manifest).program(probe()).boot()?;
    machine.click("Start")?;
    machine.click("Computer Files")?;
    run(&mut machine, "run probe.gxm fill-files", 0);
    machine.click("app.json")?;
    machine.see("out of memory")?;
    machine.power_off()
}

#[test]
#[ignore = "it takes long, with many random inputs"]
fn random_code_and_random_calls_never_disturb_the_kernel() -> Result<()> {
    let mut random = Rng::with_seed(5);
    let images =
        (0..300).map(|index| (format!("r/{index}"), native(&random_bytes(&mut random, 256))));
    let mut machine = images
        .fold(
            Machine::builder().program(probe()).timeout(LONG_TIMEOUT),
            |builder, (name, image)| builder.file(&name, image),
        )
        .boot()?;
    for index in 0..300 {
        run(&mut machine, &format!("run r/{index} &"), 0);
        machine.run(&format!("kill r/{index}"))?;
    }
    for seed in 0..5 {
        expect(&mut machine, &format!("run probe.gxm random-calls {seed}"), 0, "survived");
    }
    expect(&mut machine, "mem", 0, "programs:        0 KiB used");
    machine.power_off()
}

#[test]
#[ignore = "it takes long, with many random inputs"]
fn random_calls_with_access_to_hardware_never_disturb_the_kernel() -> Result<()> {
    let mut machine =
        Machine::builder().program(probe()).device("edu").timeout(LONG_TIMEOUT).boot()?;
    for seed in 0..5 {
        expect(&mut machine, &format!("run probe.gxm random-calls {seed}"), 0, "survived");
    }
    expect(&mut machine, "mem", 0, "programs:        0 KiB used");
    machine.power_off()
}

#[test]
fn a_translated_loop_shares_the_machine_and_stops_for_ctrl_c() -> Result<()> {
    let source = "PRINT R0\nagain:\nADDI R1 1\nJMP again\n";
    let mut machine = Machine::builder().file("spin.asm", source).boot()?;
    run(&mut machine, "run spin.asm &", 0);
    machine.start("run spin.asm")?;
    machine.see("spin.asm")?;
    machine.screenshot()?;
    machine.key("ctrl-c")?;
    assert_eq!(machine.finish()?.status, 130);
    expect(&mut machine, "ps", 0, "spin.asm");
    machine.power_off()
}
