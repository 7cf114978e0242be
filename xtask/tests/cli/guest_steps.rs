//! The steps for a guest that never exits.

use crate::common::Folder;
use qemu::Machine;
use serde_json::json;

const RESET: &str = "mov al, 0xfe; out 0x64, al; halt";
const POWER_OFF: &str = "mov dx, 0x604; mov ax, 0x2000; out dx, ax; halt";

/// Runs `steps` with the kernel `k`. If there is a `cause`, they must fail with it.
#[track_caller]
fn check(folder: &Folder, steps: &str, cause: &str) {
    folder.write("a.gxt", format!("kernel k\ntimeout 600\n{}", steps.replace("; ", "\n")));
    if cause.is_empty() {
        folder.ok("test a.gxt");
    } else {
        folder.fails("test a.gxt", cause);
    }
}

#[test]
fn output_is_checked_and_a_halt_fails_only_a_step_that_waits() {
    let folder = Folder::new();
    folder.sector("k", r"say `PANIC: no heap\r\ndone\r\n`; halt");
    for (steps, cause) in [
        ("receive done; expect PANIC; match heap$; reject Oops; forbid Oops", ""),
        ("receive done; reject PANIC", "output that lacks: PANIC"),
        ("receive done; expect more", "output that holds: more"),
        ("receive done; forbid PANIC", "forbidden text \"PANIC\": PANIC: no heap"),
        ("receive more", "halted with interrupts off"),
        ("power-off", "halted with interrupts off"),
        ("receive done; stop; receive more", "no step can follow `stop`"),
        ("stop", "no step that tries anything"),
    ] {
        check(&folder, steps, cause);
    }
    assert_eq!(folder.fails("boot k --timeout 600 --cpus 2", "halted with interrupts off").0, 125);
    assert_eq!(folder.fails("boot k --fail-on Oops --fail-on PANIC", "forbidden").0, 1);
    folder.sector("k", "say 'PANIC'; exit 0x10").fails("boot k --fail-on PANIC", "forbidden");
    assert_eq!(
        folder.sector("k", "sti; idle: hlt; jmp idle").fails("boot k --timeout 1", "timeout").0,
        124
    );
}

#[test]
fn stop_ends_a_test_before_a_later_failure() {
    let folder = Folder::new();
    folder.sector("k", "say 'done'; mov ah, 0x86; mov cx, 3; xor dx, dx; int 0x15; say 'PANIC'");
    check(&folder, "forbid PANIC; receive done", "forbidden");
    check(folder.sector("k", "say 'done'; exit 0x11"), "receive done; stop", "");
}

#[test]
fn a_forbidden_text_counts_while_a_test_waits_for_a_picture() {
    let folder = Folder::new();
    let draws =
        "mov ah, 0x86; mov cx, 3; xor dx, dx; int 0x15; say 'PANIC'; mov ax, 0x13; int 0x10";
    folder.sector("k", &format!("say 'up'; {draws}; say 'drawn'; sti; idle: hlt; jmp idle"));
    folder
        .write("a.gxt", "kernel k\nreceive drawn\nscreenshot s.png\nstop")
        .ok("test a.gxt --bless");
    check(&folder, "forbid PANIC; receive up; screenshot s.png; stop", "forbidden");
}

#[test]
fn a_reset_or_a_power_off_passes_only_where_it_is_expected() {
    let folder = Folder::new();
    folder.sector("k", &format!("say 'up'; {POWER_OFF}")).ok("boot k --success power-off");
    check(
        &folder,
        "power-off; expect up; power-cut; receive up; power-off; reboot; power-off; match upupup",
        "",
    );
    check(&folder, "receive up", "has powered off");
    check(&folder, "reset", "has powered off");
    check(&folder, "power-off; receive up", "the machine is off");
    check(&folder, "power-off; power-cut; receive up", "has powered off");

    folder.sector("k", &format!("say 'up'; {RESET}")).ok("boot k --success reset");
    check(&folder, "reset; reset; receive up; match ^upupup; stop", "");
    check(&folder, "qemu-arg -action reboot=reset; reset; stop", "cannot be waited for");
    check(&folder, "qemu-arg -action reboot=reset; receive upup; stop", "");
    check(&folder, "power-off", "has reset");

    // Neither step may hide a failure that came before it.
    let fall = "cli; lidt [zero]; mov eax, 1; mov cr0, eax; ud2; zero: dq 0";
    check(folder.sector("k", fall), "reset; stop", "triple fault");
    for restart in [Machine::reboot, Machine::power_cut] {
        let mut machine = Machine::builder().kernel(folder.path("k")).boot().unwrap();
        while machine.qmp("query-status", json!({})).unwrap()["status"] == "running" {}
        assert!(restart(&mut machine).unwrap_err().to_string().contains("triple fault"));
    }
}

#[test]
fn drives_last_through_a_reboot_and_a_power_cut_and_their_files_never_change() {
    let folder = Folder::new();
    // It counts its boots in the second sector of each of two drives, and in the CMOS.
    let show = "add al, '0'; mov dx, 0x3f8; out dx, al";
    let count = |drive: u8| {
        let access = |call: u8| {
            format!(
                "mov ax, {call} * 256 + 1; mov cx, 2; mov dx, {drive}; mov bx, 0x8000; int 0x13"
            )
        };
        format!("{}; inc byte [bx]; {}; mov al, [bx]; {show}", access(2), access(3))
    };
    let cmos = "mov al, 0x7e; out 0x70, al; in al, 0x71; inc al; out 0x71, al";
    folder.sector("k", &format!("{}; {}; {cmos}; {show}; say '.'; halt", count(0x80), count(0x81)));
    let images = [folder.read("k"), vec![0; 1 << 20]];
    folder.write("d", &images[1]);
    let steps = "drive d virtio; receive 111.; reboot; receive 222.; power-cut; receive 331.; reboot; receive 442.";
    check(&folder, steps, "");
    assert!(["k", "d"].map(|name| folder.read(name)) == images);
}
