//! The table of host calls.

use std::{process::Command, time::Duration};

use gx_setup::packages;
use qemu::{Machine, Output};

use super::{frames_in_use, run_mode, wait_for_pixels};
use crate::common::{Folder, ran, root};

const PROGRAM: &str = "App/bin/amd64/p.elf";
const MANIFEST: &str = r#"{
    "kind": "NativeElf",
    "entries": [
        { "architecture": "arm64", "path": "absent" },
        { "architecture": "amd64", "path": "bin\\amd64/P.elf", "abi": "guidexos-c-abi-v1" }
    ],
    "permissions": ["window", "file.read"]
}"#;

/// A folder with the app `App`, linked at the address that our own images have.
fn build() -> Folder {
    let folder = Folder::new();
    let large: Vec<u8> = (0..=1 << 16).map(|offset: u32| offset as u8).collect();
    folder.write("App/app.json", MANIFEST).write("App/resources/large", large).write(PROGRAM, "");
    packages::program("ld.lld", "lld").unwrap();
    let mut clang = Command::new(packages::program("clang", "clang").unwrap());
    clang
        .args("--target=x86_64-linux -O1 -ffreestanding -nostdlib -static -fuse-ld=lld".split(' '));
    clang.args(["-fno-stack-protector", "-Wl,-e,gx_main,--image-base=0x400000", "-o", PROGRAM]);
    clang.arg(root().join("apps/guidexos/tests/table.c"));
    let (status, _, errors) = ran(clang.current_dir(folder.path("")));
    assert_eq!(status, 0, "{errors}");
    folder
}

fn boot(folder: &Folder) -> Machine {
    Machine::builder().timeout(Duration::from_secs(200)).add(folder.path("App")).boot().unwrap()
}

fn run(machine: &mut Machine, mode: &str) -> Output {
    run_mode(machine, "App", "App/mode", mode)
}

fn start(machine: &mut Machine, mode: &str) {
    machine.run(&format!("echo {mode} > App/mode")).unwrap();
    machine.start("run App").unwrap();
}

#[test]
fn the_table_files_and_statuses_are_as_specified() {
    let mut machine = boot(build().write("App/mode", "files"));
    let files = machine.run("run App").unwrap();
    assert_eq!((files.status, &*files.text), (5, "done\n"));
    for (mode, status, text) in [
        ("layout", 5, "done\n"),
        ("largest", 5, "done\n"),
        ("exit", 9, ""),
        ("bad-text", 139, "App: log: bad pointer: 0x1230 is not the program's memory\n"),
    ] {
        let output = run(&mut machine, mode);
        assert_eq!((output.status, &*output.text), (status, text), "{mode}");
    }
    let fault = run(&mut machine, "own-fault");
    assert!(fault.status == 132 && fault.text.contains("invalid opcode at 0x40"), "{}", fault.text);
}

#[test]
fn an_app_starts_by_its_folder_its_manifest_or_its_elf_file() {
    let folder = build();
    let utf16 = format!("\u{FEFF}{}", MANIFEST.replace('\n', "\r\n"));
    let utf16: Vec<u8> = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.write("App/app.json", utf16).write("App/mode", "exit");
    for path in ["App", "App/", "App/app.json", PROGRAM] {
        assert_eq!(folder.gx(&["exec", path]).0, 9, "{path}");
    }
    let mut machine = boot(&folder);
    for command in ["run app/", "run /App/APP.JSON", "run App/bin/amd64/p.elf"] {
        assert_eq!(machine.run(command).unwrap().status, 9, "{command}");
    }
    for (folder, command) in [("/App", "run ."), ("/App", "run app.json"), ("bin/amd64", "p.elf")] {
        machine.run(&format!("cd {folder}")).unwrap().assert_success();
        assert_eq!(machine.run(command).unwrap().status, 9, "{command}");
    }
    machine.run("echo events > /App/mode").unwrap();
    for text in ["Start", "Computer Files", "App/", "app.json"] {
        machine.click(text).unwrap();
    }
    machine.wait_for_window("Events").unwrap();

    // Without a manifest, its paths start in its own folder.
    folder.write("alone.elf", folder.read(PROGRAM)).write("mode", "exit");
    assert_eq!(folder.gx(&["exec", "alone.elf", "--add", "mode"]).0, 9);
}

#[test]
fn a_manifest_restricts_the_app_or_says_why_it_cannot_run() {
    let folder = build();
    folder.write("App/app.json", MANIFEST.replace("\"window\", \"file.read\"", ""));
    for path in ["App", PROGRAM] {
        let (_, stdout, stderr) = folder.gx(&["exec", path]);
        assert!(stdout == "denied\ndone\n" && stderr.contains("lacks the permission"), "{stderr}");
    }
    let described = folder.ok("gxm check App");
    assert!(described.contains("Interface: table of host calls"), "{described}");
    assert_eq!(folder.gx(&["run", "--add", "App", "-c", "gxminfo -v App"]).1, described);

    for (from, to, cause) in [
        ("NativeElf", "Script", "`kind` is \"Script\""),
        ("\"amd64\"", "\"x86\"", "none whose `architecture` is \"amd64\""),
        ("abi-v1", "abi-v2", "`abi` is \"guidexos-c-abi-v2\""),
        ("bin\\\\", "../", "no path inside"),
        ("P.elf", "q.elf", "q.elf"),
        ("bin\\\\amd64/P.elf", "resources/large", "ELF signature"),
        ("],", "]", "not valid JSON: expected `,` or `}` at line 7"),
        ("],", &format!("],{}", " ".repeat(64 << 10)), "limit of 64 KiB"),
    ] {
        folder.write("App/app.json", MANIFEST.replace(from, to));
        assert_eq!(folder.fails("gxm check App", cause).0, 1);
        let (status, _, stderr) = folder.gx(&["run", "--add", "App", "-c", "run App"]);
        assert!(status == 1 && stderr.contains(cause), "{cause}: {stderr}");
    }
}

#[test]
fn drawing_persists_with_text_above_it() {
    let mut machine = boot(&build());
    start(&mut machine, "draw");
    machine.see("Drawn").unwrap();
    let rectangle = [([0, 40], 0x003000), ([199, 69], 0x003000), ([0, 39], 0), ([0, 70], 0)];
    let frame = [([3, 4], 0xFF0000), ([20, 4], 0xFFFF00), ([3, 5], 0x0000FF)];
    wait_for_pixels(&mut machine, &[&rectangle[..], &frame].concat());
    assert!(machine.describe().unwrap().contains(r#""Second": "Above" "Drawn""#));
    let ([left, top], screen) = (machine.front_origin().unwrap(), machine.screenshot().unwrap());
    let mut text = (10..50).map(|x| screen.pixel((left + x) as u32, top as u32 + 57));
    assert!(text.any(|colour| colour >> 16 > 0xA0), "no text above the rectangle");

    machine.click("[close]").unwrap();
    machine.see("second closed").unwrap();
    machine.click("[close]").unwrap();
    assert_eq!(machine.finish().unwrap().stdout, "second closed\ndone\n");
}

#[test]
fn events_come_in_order_and_a_moving_mouse_makes_few() {
    let mut machine = boot(&build());
    start(&mut machine, "events");
    machine.see("<2 0 0 0 0>").unwrap();
    machine.key("ctrl-a").unwrap();
    machine.key_down("shift").unwrap();
    machine.click_at(30, 100).unwrap();
    machine.see("<5 30 100 65538 1>").unwrap();
    machine.key_up("shift").unwrap();
    let [left, top] = machine.front_origin().unwrap();
    let started = std::time::Instant::now();
    (0..100).try_for_each(|x| machine.move_to(left + x, top + 5)).unwrap();
    machine.see("<5 99 5 0 0>").unwrap();
    let polls_allowed = 2 + started.elapsed().as_millis() as usize / 200;
    machine.click("Console").unwrap();
    machine.see("<3 0 0 0 0>").unwrap();
    machine.click("Events").unwrap();
    machine.click("[close]").unwrap();

    let printed = machine.finish().unwrap().stdout;
    let is_move = |line: &&str| line.starts_with("<5 ") && line.split(' ').nth(3) == Some("0");
    let (moves, others): (Vec<_>, Vec<_>) = printed.lines().partition(is_move);
    assert!(moves.len() <= polls_allowed + 1, "{printed}");
    #[rustfmt::skip]
    assert_eq!(others[..10], [
        "<2 0 0 0 0>",
        "<4 162 1 2 0>", "<4 65 1 2 0>", "<4 65 0 2 0>", "<4 162 0 0 0>",
        "<4 160 1 1 0>", "<5 30 100 65537 1>", "<5 30 100 65538 1>", "<4 160 0 0 0>",
        "<3 0 0 0 0>",
    ]);
    assert!(printed.ends_with("<1 0 0 0 0>\ndone\n"), "{printed}");
}

#[test]
fn a_program_that_ignores_its_closed_window_is_ended() {
    let mut machine = boot(&build());
    let before = frames_in_use(&mut machine);
    start(&mut machine, "spin");
    machine.wait_for_window("Spin").unwrap();
    wait_for_pixels(&mut machine, &[([8, 8], 0x123456)]);
    machine.click("[close]").unwrap();
    let output = machine.finish().unwrap();
    assert!(output.status == 137 && output.text.contains("after its window closed"));
    assert_eq!(frames_in_use(&mut machine), before);
}
