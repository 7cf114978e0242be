//! A `.gxt` test passes only if it ran to its end and nothing went wrong on the way.

use std::fs;

use crate::common::*;
use qemu::gxt::Runner;

const PAGE_FAULT: &str = "crash: page fault writing 0x0";
/// `mov byte [0], 1`
const CRASH: [u8; 8] = [0xC6, 0x04, 0x25, 0, 0, 0, 0, 1];

/// Runs `steps` among programs that misbehave, and gives the failure without its transcript.
fn verdict(steps: &str) -> Result<(), String> {
    const WRITE: u8 = gxm_core::abi::Syscall::Write as u8;
    const SLEEP: u8 = gxm_core::abi::Syscall::Sleep as u8;
    // Writes the 21 bytes that follow the next 6 to stderr.
    let say = |next: [u8; 6], text: &[u8; 21]| {
        let call = [0xB8, WRITE, 0, 0, 0, 0xBF, 2, 0, 0, 0, 0xBA, 21, 0, 0, 0];
        [&call[..], &[0x48, 0x8D, 0x35, 8, 0, 0, 0, 0xCD, 0x80], &next, text].concat()
    };
    let nap = [0xB8, SLEEP, 0, 0, 0, 0xBF, 0, 0, 0, 4, 0xCD, 0x80];
    // Ten calls that each end the program's step, so that it cannot fault in its first.
    let dawdle = [0xB8, WRITE, 0, 0, 0, 0x31, 0xFF, 0xCD, 0x80].repeat(10);
    let programs: [(&str, Vec<u8>); 7] = [
        ("app.gxm", CRASH.into()),
        ("crash", CRASH.into()),
        ("naps/crash", [&nap[..], &CRASH].concat()),
        ("dawdles/crash", [&dawdle[..], &CRASH].concat()),
        ("panic", say([0xB8, 101, 0, 0, 0, 0xC3], b"panicked at a.rs:\nOh\n")),
        ("chatter", say([0xEB, 0xE6, 0, 0, 0, 0], b"log: saved, all well\n")),
        ("three", [0xB8, 3, 0, 0, 0, 0xC3].into()),
    ];
    let mut machine = with_cases().file("divide.asm", "MOVI R1 1\nDIV R1 R2\nHALT\n").file(
        "launcher",
        "WINDOW|Launcher|200|100\nBUTTON|1|Go|10|10|90|30\nONCLICK|1|OPENAPP|app\n",
    );
    for (name, code) in programs {
        machine = machine.file(name, native(&code));
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("test.gxt"), steps).unwrap();
    let runner = Runner { machine, bless: false, pictures: folder.path().into() };
    let explanation = |failure: String| failure.split(" console:").next().unwrap().to_owned();
    runner.run(folder.path().join("test.gxt")).map_err(|failure| explanation(failure.to_string()))
}

/// Checks that each test fails for its cause, and did not wait for its deadline to do so.
#[track_caller]
fn all_fail(tests: &[(&str, &str)]) {
    let mut wrong: Vec<String> = Vec::new();
    for (steps, cause) in tests {
        match verdict(steps) {
            Err(failure) if failure.contains(cause) && !failure.contains("timeout:") => {}
            other => wrong.push(format!("{steps:?} must fail with {cause:?}: {other:?}")),
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[track_caller]
fn all_pass(tests: &[&str]) {
    for steps in tests {
        assert_eq!(verdict(steps), Ok(()), "{steps}");
    }
}

#[test]
fn a_background_programs_output_is_not_the_commands() {
    let chatter = "$ run chatter &\nsee log: saved\n$ pwd\n";
    all_fail(&[
        (&format!("{chatter}expect log: saved"), "output is wrong"),
        (&format!("{chatter}match ^log"), "output is wrong"),
    ]);
    all_pass(&[&format!("{chatter}reject log")]);
}

#[test]
fn a_background_fault_fails_the_test_wherever_it_comes() {
    all_fail(&[
        ("$ run crash &\n$ run Programs/hello.gxm\nclick OK\nno-window Hello", PAGE_FAULT),
        ("$ run naps/crash &\nwindow Game", PAGE_FAULT),
        ("$ run naps/crash &\n$ run gxm/forever.gxm", PAGE_FAULT),
        ("$ run crash &", PAGE_FAULT),
        ("$ run gxm/forever.gxm &\n$ run dawdles/crash &", PAGE_FAULT),
        ("$ run gxm/forever.gxm &\n$ run dawdles/crash &\nreboot", PAGE_FAULT),
        ("$ run crash > log &", PAGE_FAULT),
        ("$ run panic &", "panicked at a.rs:\nOh"),
        ("$ run divide.asm &", "divide.asm: division by zero"),
        ("$ launchscript launcher\nclick Go", "app.gxm: page fault"),
        ("type run crash\nkey enter", PAGE_FAULT),
    ]);
}

#[test]
fn a_step_expects_one_fault_of_its_own_status() {
    all_pass(&[
        "$ run crash &\nfault 139",
        "$ run naps/crash &\n$ pwd\nfault 139\nsee page fault",
        "$ run crash &\n$ run panic &\nfault 101\nfault 139",
        "$ run crash &\nsee [1] ended with status 139",
        "$ run crash &\n$ pwd\nsee status 139: run crash",
        "$ run crash &\nsee status 139\nfault 139",
        "type run panic\nkey enter\nsee [status 101]",
    ]);
    all_fail(&[
        ("$ run crash &\nfault 132", PAGE_FAULT),
        ("$ run crash &\n$ run crash &\nfault 139", PAGE_FAULT),
        ("$ run crash &\nfault 139\n$ run crash &", PAGE_FAULT),
        ("$ run crash &\nsee [2] ended with status 139", PAGE_FAULT),
        ("$ run crash &\nsee ended with status 13", PAGE_FAULT),
        ("$ run crash &\nsee crash", PAGE_FAULT),
        ("$ echo status 139\nsee status 139\n$ run crash &", PAGE_FAULT),
        ("$ run three &\nfault 3", "`fault`: expected a panic's or a fault's status"),
    ]);
    let none = verdict("$ pwd\nfault 139\ntimeout 3").unwrap_err();
    assert!(none.contains("timeout: gave up waiting"), "{none}");
}

#[test]
fn a_kill_a_ctrl_c_and_a_status_of_its_own_are_no_faults() {
    all_pass(&[
        "$ run gxm/forever.gxm &\n$ kill 1",
        "$ run gxm/forever.gxm &",
        "start run gxm/forever.gxm\nsee forever\nkey ctrl-c",
        "$ run three &\nsee ended with status 3",
        "$ run three &",
    ]);
}

#[test]
fn a_started_command_that_fails_fails_the_test_at_once() {
    all_fail(&[
        ("start run crash\nwindow Game", PAGE_FAULT),
        ("start run naps/crash\nclick Play\nwait", PAGE_FAULT),
        ("start run crash\nsee Score\nwait\nstatus 3", PAGE_FAULT),
        ("start run panic\nwindow Game", "panicked at a.rs"),
        ("start run three\nwindow Game", "failed with status 3"),
        ("start run dawdles/crash", PAGE_FAULT),
        ("start run crash\nwindow Game\nwait\nstatus 139", "nothing else runs"),
        ("type run gxm/forever.gxm\nkey enter\nstart pwd", "never started"),
    ]);
    all_pass(&[
        "start run crash\nsee page fault\nwait\nstatus 139\nexpect page fault",
        "start run Programs/hello.gxm\nwindow Hello\nclick OK\nwait",
    ]);
}

#[test]
fn a_machine_that_stops_by_itself_passes_nothing() {
    all_fail(&[
        ("$ shutdown", "powered off"),
        ("start shutdown", "powered off"),
        ("type shutdown\nkey enter", "powered off"),
        ("$ echo before\nreboot\nexpect before", "no output to check"),
        ("$ pwd\nreboot\nreject error", "no output to check"),
    ]);
}

#[test]
fn a_ramdisk_that_cannot_be_used_fails_a_test_that_does_not_look_for_that() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("junk"), "junk").unwrap();
    let run = |steps: &str| {
        fs::write(folder.path().join("test.gxt"), format!("ramdisk junk\n{steps}")).unwrap();
        let runner = Runner { pictures: folder.path().into(), ..Runner::default() };
        runner.run(folder.path().join("test.gxt"))
    };
    let failure = run("$ ls\nreject secret").unwrap_err().to_string();
    assert!(failure.starts_with("ramdisk: not a GX Library"), "{failure}");
    assert_eq!(run("$ pwd\nsee not a GX Library"), Ok(()));
}
