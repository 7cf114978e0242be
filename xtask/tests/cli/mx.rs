//! `gx mx`.

use std::{fs::File, io::Write, process::Stdio};

use crate::common::{Folder, ran};

#[test]
fn sources_become_the_reference_binary() {
    let folder = Folder::new();
    folder.case("mxbox", "main.asm").case("mxbox", "gcd.asm").case("mxbox", "gcd.bin");
    for line in [
        "mx asm main.asm -o main.obj",
        "mx asm gcd.asm -o gcd.obj",
        "mx link main.obj gcd.obj -o a.bin --debug",
    ] {
        folder.ok(line);
    }
    assert!(folder.read("a.bin") == folder.read("gcd.bin"));

    // Saved on Windows, with the include in another case.
    let source = format!(
        "\u{FEFF}#include Lib\\GCD.ASM\n{}",
        String::from_utf8(folder.read("main.asm")).unwrap()
    )
    .replace('\n', "\r\n");
    folder
        .write("src/w.asm", source.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>())
        .write("src/lib/gcd.asm", folder.read("gcd.asm"));
    folder.ok("mx build src/w.asm -o b.bin --debug");
    assert!(folder.read("b.bin") == folder.read("gcd.bin"));

    folder.write("again.asm", folder.ok("mx dis gcd.bin"));
    assert_eq!(
        [folder.ok("mx run again.asm"), folder.ok("mx run main.obj gcd.obj@0x100")],
        ["21\n"; 2]
    );
    assert!(folder.ok("mx info gcd.obj --json").contains("\"layout\": \"data\""));
    folder.fails("mx link main.obj -o c.bin", "error: main.obj: `_gcd` is undefined");
    folder.fails("mx asm gcd.bin -o c.obj", "not assembly");
    folder.fails("mx build src/w.asm -o src/lib/gcd.asm", "would replace an input");
    folder.fails("mx link main.obj gcd.obj@0x100 -o gcd.obj", "would replace an input");
    folder.write("c.asm", "MOVI R1 5 ; five").fails("mx run c.asm", "a comment starts with #");
}

#[test]
fn run_takes_keys_saves_the_screen_and_reports_how_it_ended() {
    let folder = Folder::new();
    folder.write("k.asm", "MOVI O3 2\nnext:\nCALL _read_char\nJZ end\nPRINT O1\nDRAWPX O1 R0\nJMP next\nend:\nDIV R1 R0".replace("DRAWPX", "MOVI O3 2\nDRAWPX"));
    let mut gx = folder
        .command(&["mx", "run", "k.asm", "--repeatable", "--screenshot", "s.png"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    gx.stdin.take().unwrap().write_all(b"a\x1B[A\r\n").unwrap();
    let output = gx.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(136), &b"97\n1\n13\n"[..]));
    assert!(
        String::from_utf8_lossy(&output.stderr)
            .contains("k.asm: division by zero at PC 0x001f (end)")
    );
    assert_eq!(qemu::Image::load(folder.path("s.png")).unwrap().pixel(97, 0), 0xFF_0000);

    folder.write("spin.asm", "spin:\nJMP spin");
    assert_eq!(folder.fails("mx run spin.asm --max-steps 12345", "after 12345 steps").0, 1);
}

#[test]
fn every_tool_takes_a_headerless_image() {
    let folder = Folder::new();
    folder.case("mxbox", "headerless.bin").write("again.asm", folder.ok("mx dis headerless.bin"));
    for line in ["mx run headerless.bin", "mx run again.asm", "exec headerless.bin"] {
        assert_eq!(folder.ok(line), "42\n", "{line}");
    }
    assert!(folder.ok("mx info headerless.bin").starts_with("Format: headerless image\n"));
    assert!(folder.ok("mx info headerless.bin --json").contains("\"headerless\""));
    assert!(folder.ok("mx debug headerless.bin -x continue").contains("\n42\n"));

    folder.write("cut.bin", &folder.read("headerless.bin")[1..]).fails("mx run cut.bin", "magic");
    folder.write("same-size.asm", "#\nPRINT R0\nHALT\n".to_owned() + &" ".repeat(65_520));
    assert_eq!(folder.ok("mx run same-size.asm"), "0\n");
    folder.fails("mx info same-size.asm", "magic");
}

/// Waits before each key, prints it, and ends at Enter.
const ECHO_LINE: &str = "MOVA O1 t\nCALL _spawn\nCALL _init_scheduler
t:\nMOVI O1 2\nCALL _yield\nCALL _read_char\nPRINT O1\nCMPI O1 13\nJNZ t\nRET";

#[test]
fn piped_keys_reach_a_program_on_the_host_and_in_the_machine() {
    let folder = Folder::new();
    folder
        .write("echo.asm", ECHO_LINE)
        .write("keys", format!("\u{FEFF}{}\x1B[A\r\n", "a".repeat(70)));
    for line in [&["mx", "run", "echo.asm"][..], &["exec", "echo.asm"]] {
        let (status, stdout, _) =
            ran(folder.command(line).stdin(File::open(folder.path("keys")).unwrap()));
        assert_eq!((status, stdout), (0, "97\n".repeat(70) + "1\n13\n"), "{line:?}");
    }
    let debugged = folder.gx(&["mx", "debug", "echo.asm", "-x", "keys ab", "-x", "continue"]).1;
    assert!(debugged.contains("97\n98\n13\nhalted"), "{debugged}");
}

#[test]
fn a_program_leaves_the_input_that_it_does_not_read_to_the_next_command() {
    let folder = Folder::new();
    folder
        .write("echo.asm", ECHO_LINE)
        .write("deaf.asm", "CALL _printstr\nHALT")
        .write("keys", "a\nb\nAda\n");
    let mut gx = folder.command(&["run", "--add", "echo.asm", "--add", "deaf.asm"]);
    let greet = "run Programs/greet.gxm --ask";
    for command in ["run deaf.asm", "reboot", "run echo.asm", "run echo.asm", greet] {
        gx.args(["-c", command]);
    }
    let (status, stdout, stderr) = ran(gx.stdin(File::open(folder.path("keys")).unwrap()));
    assert_eq!((status, &*stdout), (0, "97\n13\n98\n13\nYour name? Hello, Ada!\n"), "{stderr}");
}

#[test]
fn objects_have_the_layout_that_mcc_reads_unless_the_classic_one_is_asked_for() {
    let folder = Folder::new();
    folder.write("a.asm", "_twice:\nADD O1 O1\nRET").ok("mx asm a.asm -o a.obj");
    assert_eq!(
        folder.read("a.obj"),
        b"MXBO\x04\0\x01\0\0\0\0\0\0\0\x05\x12\x24\x17\x06_twice\0\0\x01"
    );
    folder.ok("mx asm a.asm -o a.obj --classic");
    assert!(folder.ok("mx info a.obj").contains("classic"));
    folder
        .write("d.asm", "d: .WORD 1")
        .fails("mx asm d.asm -o d.obj --classic", "cannot hold data");
    folder.fails("mx run d.asm", "d.asm: it has no instructions");
}
