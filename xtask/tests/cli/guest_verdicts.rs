//! Nothing is lost or missed on the way from another kernel.

use std::{fs, os::unix::fs::PermissionsExt, process::Stdio, thread, time::Duration};

use crate::common::{Folder, ran};

#[test]
fn a_guest_that_never_polls_its_uart_loses_no_byte_to_a_slow_reader() {
    let folder = Folder::new();
    let code =
        "mov dx, 0x3f8; mov ecx, 300000; next: mov al, cl; out dx, al; a32 loop next; exit 0x10";
    let mut command = folder.sector("k", code).command(&["boot", "k"]);
    let gx = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn().unwrap();
    thread::sleep(Duration::from_secs(1));
    let output = gx.wait_with_output().unwrap();
    let expected: Vec<u8> = (1..=300_000).rev().map(|count: u32| count as u8).collect();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(0), expected.len()));
    assert!(output.stdout == expected);
}

#[test]
fn only_the_first_write_to_port_f4_counts_and_nothing_after_it() {
    let folder = Folder::new();
    let neighbours = |value: &str| {
        format!(
            "mov eax, {value}; %assign port 0xf5; %rep 7; out port, al; out port, eax; %assign port port + 1; %endrep"
        )
    };
    folder
        .sector("k", &format!("{}; exit 0x11", neighbours("0x10")))
        .fails("boot k", "wrote 0x11 ");
    folder.sector("k", &format!("{}; exit 0x10", neighbours("-1"))).ok("boot k");

    folder.sector(
        "k",
        "say 'before'; mov al, 0x10; out 0xf4, al; out 0xf5, al; say 'after'; exit 0x11; int3",
    );
    assert_eq!(folder.ok("boot k"), "before");
    assert_eq!(folder.ok("boot k -- -device isa-debug-exit,iobase=0xf4,iosize=4"), "before");
    folder.write("a.gxt", "kernel k\nreceive after").fails("test a.gxt", "has exited, with 0x10");
    folder.sector("k", "exit 0x80402010").fails("boot k", "wrote 0x80402010 ");
}

#[test]
fn a_failure_soon_after_the_last_step_fails_the_test() {
    let folder = Folder::new();
    folder.write("a.gxt", "kernel k\nreceive done");
    // The BIOS waits for 0.2 s, halted with interrupts on.
    let then =
        |code: &str| format!("say 'done'; mov ah, 0x86; mov cx, 3; xor dx, dx; int 0x15; {code}");
    folder.sector("k", &then("exit 0x11")).fails("test a.gxt", "has exited, with 0x11");
    folder.sector("k", &then("mov al, 0xfe; out 0x64, al")).fails("test a.gxt", "has reset");
    for code in ["exit 0x10", "halt", "nop"] {
        folder.sector("k", &then(code)).ok("test a.gxt");
    }
}

#[test]
fn without_a_trace_log_the_low_byte_is_judged_and_no_verdict_is_invented() {
    let folder = Folder::new();
    let qemu = gx_setup::packages::qemu().unwrap();
    let boot = |script: &str, code: &str, success: &str| {
        folder.sector("k", code).write("qemu", format!("#!/bin/bash\n{script}"));
        fs::set_permissions(folder.path("qemu"), fs::Permissions::from_mode(0o755)).unwrap();
        ran(folder
            .command(&["boot", "k", "--success", success])
            .env("GX_QEMU", folder.path("qemu")))
    };
    let untraced = format!(
        r#"[[ $* == *trace:* ]] && exit 1
        while (($#)); do [[ $1 == -trace ]] && shift || kept+=("$1"); shift; done
        exec '{}' "${{kept[@]}}""#,
        qemu.display()
    );
    for (value, success, status) in [("0x11", "0", 1), ("0x90", "0x10", 1), ("0x110", "0x110", 0)] {
        let ran = boot(&untraced, &format!("exit {value}"), success);
        assert!(ran.0 == status && ran.2.contains("only the low byte"), "{value}: {ran:?}");
    }
    assert_eq!(boot("exit 1", "exit 0", "0").0, 125);
}

#[test]
fn a_bios_that_finds_nothing_to_boot_has_not_crashed() {
    Folder::new().sector("k", "int 0x18").fails("boot k", "found nothing to boot");
}

#[test]
fn every_byte_of_a_verdict_counts() {
    let folder = Folder::new();
    for value in ["0x11", "0x110", "0x10010", "0x80000010"] {
        folder.sector("k", &format!("exit {value}")).fails("boot k", &format!("wrote {value} "));
    }
    folder.sector("k", "mov eax, 0x10110; out 0xf4, ax").ok("boot k --success 0x110");
}

#[test]
fn a_triple_fault_is_told_from_each_way_to_reset() {
    let folder = Folder::new();
    let fall = "cli; lidt [zero]; mov eax, 1; mov cr0, eax; ud2; zero: dq 0";
    for reset in [
        "mov al, 0xfe; out 0x64, al",
        "mov al, 1; out 0x92, al",
        "mov dx, 0xcf9; mov al, 6; out dx, al",
        &format!("mov al, 0xfe; out 0x64, al; {fall}"),
    ] {
        folder.sector("k", reset).ok("boot k --success reset");
    }
    for cpus in [1, 2] {
        let line = format!("boot k --success reset --cpus {cpus}");
        assert_eq!(folder.sector("k", fall).fails(&line, "triple fault").0, 125);
    }
}
