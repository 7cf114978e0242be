//! Backtraces, hangs, gdb, and getting files out.

use std::{
    io::{BufRead, BufReader},
    process::{Command, Stdio},
};

use crate::common::{Folder, explanation, ran};

/// The lines of the first backtrace in `text`, without their numbers and folders.
#[track_caller]
fn frames(text: &str) -> Vec<String> {
    let (_, rest) = text.split_once("backtrace:\n").expect(text);
    let lines = rest.lines().map(|line| line.trim_start_matches([' ', '|']));
    let lines = lines
        .take_while(|line| line.starts_with(|first: char| first.is_ascii_digit() || first == '.'));
    lines.map(|line| line.split_once(": ").map_or(line, |(_, frame)| frame).into()).collect()
}

const FAULTS: &str = r#"#include <assert.h>
#include <string.h>
#include <unistd.h>
static inline int peek(volatile int *at) { return *at; }
__attribute__((noinline)) static int middle(int *at) { return peek(at); }
__attribute__((noinline)) int outer(int *at) { return middle(at); }
int pong(int);
__attribute__((noinline)) int ping(int n) { return pong(n + 1) + 1; }
__attribute__((noinline)) int pong(int n) { return n < 0 ? 0 : ping(n) + 2; }
void (*volatile nothing)(void);
int main(int argc, char **argv) {
    switch (argv[1][0]) {
    case 'f': return outer((int *)8);
    case 'o': return ping(0);
    case 'a': assert(argc == 1);
    case 'n': nothing(); return 1;
    case 'l': return strlen(argv[2]);
    case 'b': __asm__ volatile("mov $-8, %rsp; ud2");
    case 'z': sleep(1000); return 2;
    }
    for (;;);
}"#;

#[test]
fn a_c_fault_has_its_calls_before_its_registers() {
    let folder = Folder::new();
    folder.write("f.c", FAULTS);
    let errors = |way: &str| folder.gx(&["exec", "f.c", way]).2;

    let fault = errors("fault");
    assert_eq!(
        frames(&fault),
        ["peek at f.c:4 (inlined)", "middle at f.c:5", "outer at f.c:6", "main at f.c:13"]
    );
    let places =
        ["page fault reading 0x8", "backtrace:", "  rax "].map(|part| fault.find(part).unwrap());
    assert!(places.is_sorted(), "{fault}");

    assert_eq!(frames(&errors("assert")), ["main at f.c:15"]);
    assert_eq!(frames(&errors("null")), ["0x0", "main at f.c:16"]);
    assert_eq!(frames(&errors("library")), ["strlen", "main at f.c:17"]);
    assert_eq!(frames(&errors("broken")), ["main at f.c:18"]);

    let overflow = errors("overflow");
    let folded = frames(&overflow);
    assert!(overflow.contains("stack overflow") && folded.len() <= 6, "{overflow}");
    assert!(folded.iter().any(|line| line.starts_with("... these 2 frames repeat")), "{overflow}");
    assert_eq!(folded.last().unwrap(), "main at f.c:14");
}

#[test]
fn a_hang_says_where_each_program_is_and_a_background_fault_has_its_calls() {
    let folder = Folder::new();
    folder.write("f.c", FAULTS).write("spin.asm", "NOP\nagain:\nJMP again\n");
    let start = "timeout 4\nprogram f.c\n";
    folder.write(
        "hang.gxt",
        format!("{start}program spin.asm\n$ run f.gxm z &\n$ run spin.bin &\n$ run f.gxm spin"),
    );
    folder.write("aside.gxt", format!("{start}$ run f.gxm fault &\nsee never"));
    let (_, report, _) = folder.fails("test . --junit r.xml", "2 failed");
    let hang = explanation(&report, "./hang.gxt");
    let (sleeper, spinner) = hang.split_once("[3] `run f.gxm spin` runs").expect(hang);
    assert!(sleeper.contains("[1] `run f.gxm z` sleeps for 1000s"), "{hang}");
    assert!(
        sleeper.contains("[2] `run spin.bin` runs at PC 0x") && sleeper.contains("(again)"),
        "{hang}"
    );
    assert_eq!(frames(sleeper), ["sleep", "main at f.c:19"]);
    assert_eq!(frames(spinner), ["main at f.c:21"]);
    assert_eq!(frames(explanation(&report, "./aside.gxt"))[1], "middle at f.c:5");
    assert!(String::from_utf8(folder.read("r.xml")).unwrap().contains("middle at f.c:5"));
}

const PANICS: &str = "#![no_std]
#![no_main]
gx_app::entry!(main);
#[inline(always)] fn pick(items: &[u8], index: usize) -> u8 { items[index] }
#[inline(never)] fn lookup(index: usize) -> i32 {
    let doubled = index * 2;
    i32::from(pick(&[1, 2, 3], doubled)) + 1
}
fn main() -> i32 { lookup(gx_app::args().len() + 1) + 1 }
gx_app::tests! {
    fn fails() { assert_eq!(lookup(core::hint::black_box(5)), 0); }
    fn hangs() { loop { core::hint::black_box(0); } }
}
";

fn rust_project(name: &str) -> Folder {
    let folder = Folder::new();
    folder.ok(&format!("new {name}"));
    std::fs::remove_file(folder.path(&format!("{name}/greets.gxt"))).unwrap();
    // As in a crate that has never heard of backtraces.
    let manifest = String::from_utf8(folder.read(&format!("{name}/Cargo.toml"))).unwrap();
    folder.write(&format!("{name}/Cargo.toml"), manifest.replace("debug = true", "strip = true"));
    folder.write(&format!("{name}/src/main.rs"), PANICS);
    folder
}

#[test]
#[ignore = "it takes long to build its crates"]
fn a_rust_panic_has_its_calls_in_an_optimised_build() {
    let folder = rust_project("traced");
    let calls = [
        "traced::pick at traced/src/main.rs:4 (inlined)",
        "traced::lookup at traced/src/main.rs:7",
    ];
    let ran = frames(&folder.gx(&["exec", "traced"]).2);
    assert!(
        ran.len() == 3
            && ran[..2] == calls
            && ran[2].starts_with("traced::main at traced/src/main.rs:9"),
        "{ran:?}"
    );

    let (_, report, _) = folder.fails("test traced --timeout 3", "2 failed");
    let tested = frames(explanation(&report, "traced::fails"));
    assert!(
        tested.len() == 3
            && tested[..2] == calls
            && tested[2].contains("fails at traced/src/main.rs:11"),
        "{report}"
    );
    assert!(
        frames(explanation(&report, "traced::hangs")).last().unwrap().contains("main.rs:12"),
        "{report}"
    );
}

/// Runs the command that `gx` prints, with `commands` for gdb after it.
fn debug(folder: &Folder, arguments: &str, commands: &[&str]) -> String {
    gx_setup::packages::program("gdb", "gdb").unwrap();
    let long = folder.path(&"long".repeat(40));
    std::fs::create_dir_all(&long).unwrap();
    let mut gx = folder.command(&arguments.split(' ').collect::<Vec<_>>());
    let mut gx =
        gx.env("TMPDIR", long).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut said = BufReader::new(gx.stderr.take().unwrap()).lines().map(Result::unwrap);
    let line = said.find(|line| line.starts_with("    gdb ")).expect("gx prints a command");
    let more: String = commands.iter().map(|command| format!(" -ex '{command}'")).collect();
    let (_, output, errors) =
        ran(Command::new("sh").args(["-c", &format!("timeout 200 {line} -batch{more} -ex kill")]));
    gx.wait().unwrap();
    output + &errors
}

#[test]
#[ignore = "it takes long to build its crates"]
fn gdb_stops_in_the_users_code_and_steps_and_prints() {
    let folder = rust_project("debugged");
    folder.write("f.c", FAULTS);
    // The breakpoints are temporary, since QEMU may report a lasting one twice.
    let session = debug(
        &folder,
        "exec --gdb f.c fault",
        &["print argv[1]", "tbreak outer", "continue", "step", "print at"],
    );
    for part in ["main (argc=2", "\"fault\"", "middle (at=0x8)", "$2 = (int *) 0x8"] {
        assert!(session.contains(part), "{part}: {session}");
    }
    let steps = ["tbreak main.rs:6", "continue", "next", "print doubled"];
    for (arguments, stop, value) in [
        ("exec --gdb debugged", "debugged::main () at", "$1 = 4"),
        ("test --gdb debugged --filter fails", "fails () at", "$1 = 10"),
    ] {
        let session = debug(&folder, arguments, &steps);
        assert!(session.contains(stop) && session.contains(value), "{session}");
    }
    assert!(debug(&folder, "run --gdb -c pwd", &[]).contains("kernel::main"));
}

#[test]
fn files_come_out_and_stay_in_their_folder() {
    let folder = Folder::new();
    let bytes: Vec<u8> = (0..300_000_u32).map(|index| (index % 251) as u8).collect();
    folder.write("in/deep/a.bin", &bytes).write("in/empty", "").write("outside/x", "");
    folder.ok("run --add in -c pwd --get in=out --get /IN/deep/a.bin");
    assert!(
        folder.read("out/deep/a.bin") == bytes
            && folder.read("a.bin") == bytes
            && folder.read("out/empty").is_empty()
    );

    let ran = folder.gx(&[
        "run",
        "-c",
        "echo hi > log",
        "-c",
        "shutdown",
        "--get",
        "absent",
        "--get",
        "log=sub/log",
    ]);
    assert!(ran.0 == 125 && ran.2.contains("--get absent: no such file"), "{ran:?}");
    assert_eq!(folder.read("sub/log"), b"hi\n");

    std::fs::create_dir(folder.path("linked")).unwrap();
    std::os::unix::fs::symlink("../outside", folder.path("linked/deep")).unwrap();
    folder.fails("run --add in -c pwd --get in=linked", "deep is a link");
    assert!(!folder.path("outside/a.bin").exists());

    folder.write(
        "h.c",
        "#include <gx.h>\nint main(void) { gx_file_write(\"why\", \"so\", 2); for (;;); }",
    );
    let status = folder.fails("exec h.c --timeout 3 --get why --screenshot h.png", "timeout").0;
    assert_eq!((status, folder.read("why")), (124, b"so".into()));
    let screen = qemu::Image::load(folder.path("h.png")).unwrap();
    assert_ne!(screen.pixel(0, 0), 0, "the desktop is not painted");
}

#[test]
fn a_step_compares_a_file_and_bless_stores_it() {
    let folder = Folder::new();
    folder.write("a.gxt", "$ echo one > \"my log\"\ncompare \"my log\" gold/log.txt");
    folder.fails("test a.gxt", "--bless stores the file");
    folder.ok("test a.gxt --bless");
    assert_eq!(folder.read("gold/log.txt"), b"one\n");
    folder.ok("test a.gxt");
    folder
        .write("gold/log.txt", "one\r\n")
        .fails("test a.gxt", "differ at byte 3, in line 1, though only in");
    folder
        .write("b.gxt", "compare absent gold/log.txt")
        .fails("test b.gxt --bless", "absent: no such file");
}
