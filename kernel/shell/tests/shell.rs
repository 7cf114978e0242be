//! The console, without a kernel.

mod common;

use common::Rig;
use gx_link::{Report, Request};
use gx_platform::InputEvent;
use gx_shell::Turn;

impl Rig {
    /// The status, and all that was printed.
    fn run(&mut self, line: &str) -> (i32, String) {
        let mut text = Vec::new();
        for report in self.request(Request::Run(line.into())) {
            match report {
                Report::Output(bytes) | Report::Error(bytes) => text.extend(bytes),
                Report::Done(status) => return (status, String::from_utf8(text).unwrap()),
                _ => {}
            }
        }
        panic!("`{line}` did not end")
    }

    #[track_caller]
    fn expect(&mut self, line: &str, status: i32, text: &str) {
        let ran = self.run(line);
        assert!(ran.0 == status && ran.1.contains(text), "{line}: {ran:?}");
    }

    /// What the serial port shows for these keys.
    fn type_in(&mut self, keys: &str) -> String {
        self.wires.borrow_mut().serial.clear();
        self.event(keys.bytes().map(InputEvent::Serial));
        String::from_utf8_lossy(&self.wires.borrow().serial).into_owned()
    }
}

#[test]
fn appending_keeps_what_was_written_meanwhile() {
    let mut rig = Rig::new();
    for line in ["echo one >log", "run spin.asm >> log &", "echo two >>log", "kill spin.asm"] {
        rig.expect(line, 0, "");
    }
    assert_eq!(rig.run("cat log"), (0, "one\ntwo\n0\n".into()));
}

#[test]
fn a_build_never_replaces_its_own_inputs() {
    let mut rig = Rig::new();
    rig.expect("mx asm seven.asm -o seven.obj", 0, "");
    for line in [
        "mx asm seven.asm -o SEVEN.ASM",
        "mx build main.asm -o seven.asm",
        "mx link seven.obj@0x100 -o seven.obj",
    ] {
        rig.expect(line, 1, "the output would replace an input");
    }
    assert_eq!([rig.run("run seven.asm").1, rig.run("run seven.obj").1], ["7\n"; 2]);
}

#[test]
fn each_mx_tool_takes_only_its_own_options() {
    let mut rig = Rig::new();
    rig.expect("mx run spin.asm --max-steps 0x10", 1, "after 16 steps");
    rig.expect("mx asm seven.asm -o out --map", 1, "--map: unknown option; usage: mx asm");
    rig.expect("mx build seven.asm", 2, "usage: mx build");
    rig.expect("mx asm odd.gxl -o out", 1, "odd.gxl: not assembly");
    rig.expect("cp seven.asm -7.asm", 0, "");
    rig.expect("run -7.asm", 0, "7\n");
}

#[test]
fn an_empty_file_is_no_program() {
    let mut rig = Rig::new();
    rig.expect("mx run empty.asm", 1, "empty.asm: it is empty");
    rig.expect("run empty.asm", 1, "empty");
}

#[test]
fn the_host_is_asked_once_for_each_line_and_keys_work_too() {
    let mut rig = Rig::new();
    let asks =
        |reports: Vec<Report>| reports.iter().filter(|&one| *one == Report::WantsInput).count();
    assert_eq!(asks(rig.request(Request::Run("mx debug seven.asm".into()))), 1);
    assert_eq!(asks(rig.request(Request::Describe)), 0);
    assert_eq!(asks(rig.request(Request::Input(b"step\r\n".into()))), 1);
    rig.type_in("regs\r");
    assert!(
        rig.wires
            .borrow()
            .reports
            .iter()
            .any(|report| matches!(report, Report::Output(text) if text.ends_with(b"R1=7\n")))
    );
    assert!(rig.request(Request::Input(Vec::new())).contains(&Report::Done(0)));
}

#[test]
fn keys_typed_ahead_wait_for_the_prompt() {
    let mut rig = Rig::new();
    let shown = rig.type_in("\u{FEFF}run seven.asm\r\necho next\r\n");
    assert!(shown.contains("\r\n7\r\n") && shown.contains("\r\nnext\r\n"), "{shown}");
    assert_eq!(rig.event([InputEvent::Serial(4)]), Turn::PowerOff);
}

#[test]
fn ctrl_c_ends_only_the_foreground_program() {
    let mut rig = Rig::new();
    rig.expect("run spin.asm &", 0, "[1]");
    rig.type_in("run spin.asm\r");
    assert!(rig.type_in("\x03").contains("^C"));
    assert_eq!(rig.run("ps").1, "  ID  COMMAND\n   1  run spin.asm\n");
}

#[test]
fn a_bare_name_starts_a_program() {
    let mut rig = Rig::new();
    for line in ["seven", "SEVEN.asm", "./seven", "launch seven", "launch \\seven.asm"] {
        assert_eq!(rig.run(line), (0, "7\n".into()), "{line}");
    }
    rig.expect("spin --max-steps 5", 1, "after 5 steps");
    rig.expect("seven > out", 0, "");
    assert_eq!(rig.run("cat out").1, "7\n");
    rig.expect("oven", 0, "");
    rig.expect("windows", 0, "Oven");
    for line in ["nope", "out", "odd.gxl", "Programs", "Programs/", "./oven", "seven.gxm", "\"\""] {
        rig.expect(line, 127, "unknown command");
    }
    rig.expect("launch nope", 127, "nope: no such program");
    rig.expect("launch", 2, "usage: launch");
}

#[test]
fn commands_come_first_then_this_folder_then_programs() {
    let mut rig = Rig::new();
    for copy in ["oven.asm", "pwd.asm", "Docs/x.asm"] {
        rig.expect(&format!("cp seven.asm {copy}"), 0, "");
    }
    rig.expect("mx build seven.asm -o spin.bin", 0, "");
    rig.expect("cp spin.bin plain", 0, "");
    rig.expect("echo words > Programs/tasks", 0, "");
    for line in ["oven", "pwd.asm", "launch pwd", "spin", "plain"] {
        assert_eq!(rig.run(line).1, "7\n", "{line}");
    }
    assert_eq!(rig.run("pwd").1, "/\n");
    assert_eq!(
        rig.run("apps").1,
        "empty\nmain\nnotepad\noven\noven.gxm\npwd.asm\nseven\nspin.asm\nspin\ntasks\n"
    );
    rig.expect("tasks &", 0, "[");
    rig.expect("kill tasks", 0, "");
    rig.expect("cd Docs", 0, "");
    rig.expect("seven", 127, "unknown command");
    assert_eq!(rig.run("oven"), (0, String::new()));
    assert_eq!(rig.run("apps").1, "notepad\noven\ntasks\nx\n");
}

#[test]
fn kill_finds_a_program_however_it_was_started() {
    let mut rig = Rig::new();
    for line in ["spin &", "spin.asm &", "launch spin &", "run spin.asm &"] {
        for name in ["spin", "spin.asm"] {
            rig.expect(line, 0, "[");
            rig.expect("kill run launch", 1, "no such program");
            rig.expect(&format!("kill {name}"), 0, "");
            assert_eq!(rig.run("ps").1, "  ID  COMMAND\n");
        }
    }
}

#[test]
fn tab_completes_the_names_of_programs() {
    let mut rig = Rig::new();
    for keys in ["sev\t\r", "seven.\t\r", "launch s\te\t\r", "./sev\t\r"] {
        assert!(rig.type_in(keys).contains("\r\n7\r\n"), "{keys:?}");
    }
    assert!(rig.type_in("m\t\x03").contains("mount  mv  mem  main\r\n"));
    assert!(rig.type_in("note\t\x03").contains("notepad "));
}

#[test]
fn ll_and_exit_are_other_names() {
    let mut rig = Rig::new();
    assert_eq!(rig.run("ll Programs"), rig.run("ls -l Programs"));
    assert_eq!(rig.event("exit\r".bytes().map(InputEvent::Serial)), Turn::PowerOff);
}

#[test]
fn the_editor_counts_a_terminals_columns() {
    let mut rig = Rig::new();
    rig.type_in("echo a漢e\u{301}");
    assert_eq!(rig.type_in("\x7F"), "\x08\x1B[J");
    assert_eq!(rig.type_in("\x7F"), "\x08\x08\x1B[J");
    assert_eq!(rig.type_in("字\x02b"), "字\x08\x08b字\x08\x08");
    assert!(rig.type_in("\r").contains("\nab字"));
}
