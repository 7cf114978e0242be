//! `.gxt` tests share QEMU, and none can tell that another has run before it.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::common::{Folder, ran, verdict};

/// With an argument it fills memory and lets time pass. Without, it fails if it sees either.
const MEMORY: &str = "#include <gx.h>
static volatile char bytes[2 << 20];
int main(int count, char **words) {
    if (count > 1) gx_sleep(3000000000);
    else if (gx_uptime() >= 3000000000) return 2;
    for (unsigned long at = 0; at < sizeof bytes; at += 509) {
        if (bytes[at]) return 1;
        if (count > 1) bytes[at] = 1;
    }
}";

/// It leaves behind all that a test can.
const UNTIDY: &str = "add memory.gxm
add Untidy
file wait.asm
| loop: JMP loop
$ run memory.gxm fill
$ echo left > left.txt
$ rm Programs/hello.gxm
$ keyboard de
$ run wait.asm &
$ cd Untidy
$ launchscript window.txt
window Untidy
hover 20 20
type half a line
key-down shift
start run /wait.asm";

const OBSERVER: &str = "add memory.gxm
$ run memory.gxm
screenshot screen.png
$ mem > mem.txt
compare mem.txt mem.txt
$ ls > ls.txt
compare ls.txt ls.txt
$ ps > ps.txt
compare ps.txt ps.txt
type echo yz > typed.txt
key enter
see typed.txt
$ cat typed.txt
match ^yz$
$ run Programs/hello.gxm
click OK
no-window Hello
screenshot end.png";

/// Runs `gx`, and returns its report and how many QEMUs it has started.
fn count_starts(folder: &Folder, line: &str) -> (String, usize) {
    let qemu = gx_setup::packages::qemu().unwrap();
    folder
        .write("starts", "")
        .write("qemu", format!("#!/bin/sh\necho >>starts\nexec '{}' \"$@\"", qemu.display()));
    fs::set_permissions(folder.path("qemu"), fs::Permissions::from_mode(0o755)).unwrap();
    let (_, report, _) = ran(folder
        .command(&line.split(' ').collect::<Vec<_>>())
        .env("GX_QEMU", folder.path("qemu")));
    (report, folder.read("starts").len())
}

#[test]
fn nothing_leaks_from_one_test_into_the_next() {
    let folder = Folder::new();
    let program =
        gx_setup::Program::build(&folder.write("memory.c", MEMORY).path("memory.c")).unwrap();
    folder
        .write("t/memory.gxm", &program[0].bytes)
        .write("t/Untidy/window.txt", "WINDOW|Untidy|300|200");
    folder.write("t/b.gxt", OBSERVER).ok("test t --bless --fresh");
    folder.write("t/a.gxt", UNTIDY).write("t/c.gxt", "add memory.gxm\nfile a\nreboot\n$ cat a");
    folder.write("t/d.gxt", OBSERVER);
    let (report, starts) = count_starts(&folder, "test -j1 t");
    assert!(report.contains("ok. 4 passed"), "{report}");
    assert_eq!(starts, if cfg!(target_os = "linux") { 1 } else { 4 });
}

#[test]
fn a_failure_or_other_hardware_gets_a_new_qemu() {
    let folder = Folder::new();
    let tests = ["$ pwd", "$ absent", "$ pwd", "hardware\n$ pwd", "screen 800x600\n$ pwd", "$ pwd"];
    for (index, steps) in tests.iter().enumerate() {
        folder.write(&format!("t/{index}.gxt"), steps);
    }
    let (report, starts) = count_starts(&folder, "test -j1 t");
    assert!(verdict(&report, "t/1.gxt") == "FAILED" && report.contains("5 passed"), "{report}");
    assert_eq!(starts, if cfg!(target_os = "linux") { 4 } else { 6 });
    assert_eq!(count_starts(&folder, "test -j1 t --fresh").1, 6);
}
