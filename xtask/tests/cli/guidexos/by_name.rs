//! Calls by name.

use std::{
    process::Command,
    time::{Duration, SystemTime},
};

use gx_setup::packages;
use gxlib_core::DateTime;
use gxm_core::{guidexos::FUNCTIONS, pe::Executable};
use qemu::{Machine, Output};

use super::{frames_in_use, run_mode, wait_for_pixels};
use crate::common::{Folder, ran, root};

/// A folder with `p.mue`.
fn build() -> Folder {
    let folder = Folder::new();
    packages::program("lld-link", "lld").unwrap();
    let mut clang = Command::new(packages::program("clang", "clang").unwrap());
    clang.current_dir(root().join("apps/guidexos/tests")).args(["@pe.flags", "by_name.c", "-o"]);
    let (status, _, errors) = ran(clang.arg(folder.path("p.mue")));
    assert_eq!(status, 0, "{errors}");
    folder
}

fn boot() -> Machine {
    let builder = Machine::builder().timeout(Duration::from_secs(200));
    builder.file("p.mue", build().read("p.mue")).boot().unwrap()
}

fn run(machine: &mut Machine, mode: &str) -> Output {
    run_mode(machine, "p.mue", "mode", mode)
}

fn start(machine: &mut Machine, mode: &str) {
    machine.run(&format!("echo {mode} > mode")).unwrap();
    machine.start("run p.mue").unwrap();
}

#[test]
fn statics_lookups_memory_and_threads_work() {
    let mut machine = boot();
    for mode in ["start", "threads"] {
        assert_eq!(run(&mut machine, mode).assert_success().text, "done\n", "{mode}");
    }
    let memory = run(&mut machine, "memory").assert_success();
    assert_eq!(memory.stdout, "done\n");
    assert_eq!(memory.stderr, format!("p.mue: out of memory for a block of {} bytes\n", u64::MAX));
}

#[test]
fn text_goes_to_the_output_and_errors_to_the_errors() {
    let output = run(&mut boot(), "text");
    assert_eq!(output.stdout, "Hello from exe!\ncafé 😀 😀\nfreed\n");
    assert_eq!(output.stderr, "d\np.mue: error: minor\np.mue: error: major\n");
    assert_eq!(output.status, 1);
}

#[test]
fn the_time_is_the_machines() {
    let printed = run(&mut boot(), "times").assert_success().stdout;
    let packed: u64 = printed.strip_suffix("done\n").unwrap().parse().expect(&printed);
    let [century, year, month, day, hour, minute, second, zero] = packed.to_be_bytes();
    let year = u16::from(century) * 100 + u16::from(year);
    let date = DateTime { year, month, day, hour, minute, second };
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
    // The machine keeps local time, and zones differ by multiples of a quarter of an hour.
    let offset = date.unix_seconds() as i64 - now as i64;
    assert!(date.is_valid() && zero == 0 && offset.abs() <= 15 * 3600, "{date:?}");
    assert!((offset + 300).rem_euclid(900) <= 305, "{date:?} is {offset} s from now");
}

#[test]
fn a_mistake_ends_the_program_with_its_cause_and_frees_all_it_had() {
    let mut machine = boot();
    let before = frames_in_use(&mut machine);
    for (mode, status, cause) in [
        ("unknown", 127, "p.mue: cannot call Frobnicate: there is no such function\n"),
        ("missing-file", 1, "cannot read absent.txt: no such file"),
        ("bad-string", 139, "WriteString: bad pointer: 0x1238 is not the program's memory"),
        ("bad-result", 139, "ReadAllBytes: bad pointer"),
        ("bad-cell", 139, "looking up a function: bad pointer: 0x10 "),
        ("bad-block", 139, "Reallocate: bad pointer"),
        ("bad-handle", 1, "0x7 is no window's handle"),
        ("bad-thread", 139, "page fault executing 0x0"),
        ("bad-image", 1, "an image of 9x9 has only 0 pixels"),
        ("long-string", 1, "the limit is 1048576"),
        ("huge-window", 1, "100000x100000: each side must be from 1 to 2048"),
        ("many-windows", 1, &format!("{}p.mue: cannot open a window", "+".repeat(8))),
        ("many-threads", 1, &format!("{}p.mue: cannot start a thread", "+".repeat(64))),
        ("own-fault", 139, "page fault writing 0x10 at RVA 0x0000"),
        ("overflow", 139, "stack overflow"),
        ("thread-overflow", 139, "page fault writing"),
    ] {
        let Output { text, status: actual, .. } = run(&mut machine, mode);
        let is_exact = !cause.starts_with('+') || text.starts_with(cause);
        assert!(actual == status && text.contains(cause) && is_exact, "{mode}: {actual}: {text}");
    }
    assert_eq!(frames_in_use(&mut machine), before);
    assert_eq!(machine.run("windows").unwrap().stdout.lines().count(), 1);
}

#[test]
fn windows_are_shown_without_a_call_and_each_way_of_ending_frees_them() {
    let mut machine = boot();
    let before = frames_in_use(&mut machine);
    for (ending, status) in [("close", 0), ("ctrl-c", 130)] {
        start(&mut machine, "windows");
        machine.wait_for_window("Second é").unwrap();
        wait_for_pixels(&mut machine, &[([0, 0], 0x654321), ([199, 149], 0x654321)]);
        machine.click("[minimize]").unwrap();
        wait_for_pixels(&mut machine, &[([9, 9], 0x123456)]);
        if ending == "close" { machine.click("[close]") } else { machine.key(ending) }.unwrap();
        let output = machine.finish().unwrap();
        assert_eq!((output.status, &*output.text), (status, ""));
        machine.wait_for_no_window("Second é").unwrap();
    }
    machine.run("run p.mue &").unwrap();
    machine.wait_for_window("Second é").unwrap();
    machine.run("kill p").unwrap().assert_success();
    machine.wait_for_no_window("First").unwrap();
    assert_eq!(frames_in_use(&mut machine), before);
}

#[test]
fn drawing_on_the_screen_shows_at_an_update_or_in_console_mode() {
    let mut machine = boot();
    start(&mut machine, "screen");
    machine.wait_for_window("p.mue").unwrap();
    while machine.front_origin().unwrap() != [0, 0] {}
    let drawn = [([5, 6], 0xFF0000), ([0, 0], 0x00FF00), ([1279, 10], 3), ([0, 6], 0x102030)];
    wait_for_pixels(&mut machine, &[&drawn[..], &[([7, 8], 0x102030)]].concat());
    machine.key_down("space").unwrap();
    wait_for_pixels(&mut machine, &[([7, 8], 0x0000FF), ([9, 9], 0xFFFF00)]);
    machine.key("ctrl-f4").unwrap();
    assert_eq!(machine.finish().unwrap().assert_success().stdout, "1280x720\n");
}

#[test]
fn keys_reach_a_program_that_makes_no_calls() {
    let mut machine = boot();
    start(&mut machine, "keys");
    machine.see("ready").unwrap();
    for key in ["shift-a", "up", "ctrl-space", "alt-f12", "7"] {
        machine.key(key).unwrap();
    }
    // The window loses the focus while a key is down.
    machine.key_down("w").unwrap();
    machine.click("Console").unwrap();
    machine.see("key 17 87 119 0 2").unwrap();
    machine.key_up("w").unwrap();
    machine.key("escape").unwrap();
    let output = machine.finish().unwrap().assert_success();
    let keys: Vec<_> = output.stdout.lines().filter_map(|line| line.strip_prefix("key ")).collect();
    #[rustfmt::skip]
    assert_eq!(keys[..19], [
        "42 160 0 2 1", "30 65 65 2 1", "30 65 65 2 2", "42 160 0 0 2",
        "72 38 0 0 1", "72 38 0 0 2",
        "29 162 0 4 1", "57 32 32 4 1", "57 32 32 4 2", "29 162 0 0 2",
        "56 164 0 1 1", "88 123 0 1 1", "88 123 0 1 2", "56 164 0 0 2",
        "8 55 55 0 1", "8 55 55 0 2",
        "17 87 119 0 1", "17 87 119 0 2",
        "1 27 27 0 1",
    ]);
}

#[test]
fn a_program_without_a_window_gets_what_is_typed_at_the_console() {
    let mut machine = boot();
    start(&mut machine, "console-keys");
    machine.see("ready").unwrap();
    for key in ["?", "left", "escape"] {
        machine.key(key).unwrap();
    }
    let printed = machine.finish().unwrap().assert_success().stdout;
    let expected = "key 53 191 63 2 1\nkey 53 191 63 2 2\nkey 75 37 0 0 1\nkey 75 37 0 0 2\n";
    assert!(printed.contains(expected), "{printed}");
}

#[test]
fn a_quick_tap_lasts_for_a_whole_frame() {
    let mut machine = boot();
    for mode in ["play-unlock", "play-sleep"] {
        machine.run("clear").unwrap();
        start(&mut machine, mode);
        machine.wait_for_window("Game").unwrap();
        for count in 1..=5 {
            machine.key("q").unwrap();
            machine.see(&format!("up {count}")).unwrap();
        }
        machine.finish().unwrap().assert_success();
        machine.wait_for_no_window("Game").unwrap();
    }
}

#[test]
fn it_runs_bare_or_packed_from_exec_and_from_the_browser() {
    let folder = build();
    folder.write("mode", "start").ok("gxm pack p.mue -o p.gxm");
    for program in ["p.mue", "p.gxm"] {
        assert_eq!(folder.ok(&format!("exec {program} --add mode")), "done\n");
    }
    // Its files are beside it, and not in the console's folder.
    let mut machine = Machine::builder()
        .file("A/mode", "windows")
        .file("A/bare.exe", folder.read("p.mue"))
        .file("A/packed.gxm", folder.read("p.gxm"))
        .boot()
        .unwrap();
    for text in ["Start", "Computer Files", "A/"] {
        machine.click(text).unwrap();
    }
    for name in ["bare.exe", "packed.gxm"] {
        machine.click(name).unwrap();
        machine.wait_for_window("Second é").unwrap();
        machine.click("[close]").unwrap();
        machine.wait_for_no_window("First").unwrap();
    }
}

#[test]
fn the_tools_name_the_interface_and_every_call_is_tried() {
    let folder = build();
    let checked = folder.ok("gxm check p.mue");
    let mut all = FUNCTIONS;
    all.sort_unstable();
    let lines = format!(
        "Interface: calls by name (guideXOS, MOOS)\nCalls: {}\nMissing calls: Frobnicate\n",
        all.join(", ")
    );
    assert!(checked.ends_with(&lines), "{checked}");
    assert_eq!(folder.gx(&["run", "--add", "p.mue", "-c", "gxminfo -v p.mue"]).1, checked);
}

#[test]
fn a_damaged_modules_table_is_named_by_check_and_by_run() {
    let folder = build();
    let mut file = folder.read("p.mue");
    let executable = Executable::parse(&file, 0).unwrap();
    let section = executable.sections.iter().find(|section| section.name == b".modules").unwrap();
    let offset = section.data.as_ptr().addr() - file.as_ptr().addr();
    file[offset + 3] ^= 0x10;
    folder.write("p.mue", file);
    for command in ["gxm check p.mue", "exec p.mue"] {
        assert_eq!(folder.fails(command, ".modules table is damaged: a header is outside").0, 1);
    }
}

#[test]
fn only_calling_an_import_is_an_error() {
    let folder = Folder::new();
    let mut file = folder.case("gxm", "pe/imports.exe").read("pe/imports.exe");
    let import = "ExitProcess from KERNEL32.dll";
    assert!(
        folder.ok("gxm check pe/imports.exe").ends_with(&format!("Missing import: {import}\n"))
    );
    assert_eq!(folder.fails("exec pe/imports.exe", &format!("cannot call {import}")).0, 127);
    // `mov eax, 7; ret` at the entry.
    file[0x400..0x406].copy_from_slice(b"\xB8\x07\0\0\0\xC3");
    folder.write("seven.mue", file);
    assert_eq!(folder.gx(&["run", "--add", "seven.mue", "-c", "run seven.mue"]).0, 7);
}
