//! `gx run`.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read, Write},
    os::{fd::OwnedFd, unix::net::UnixStream},
    process::Stdio,
    time::Duration,
};

use crate::common::Folder;
use rustix::pty::{self, OpenptFlags};

#[test]
fn stdout_is_exactly_the_output_and_the_status_is_the_first_failure() {
    let folder = Folder::new();
    folder.case("gxm", "rva-1000.gxm").write("-a,b=c \"d\"", "odd\n").write("tree/sub/x", "deep\n");
    let adds = [
        "run",
        "--add",
        "rva-1000.gxm=p/answer.gxm",
        "--add",
        "-a,b=c \"d\"=odd",
        "--add",
        "tree",
        "--screenshot",
        "s.png",
    ];
    let commands =
        ["-c", "cat odd tree/sub/x", "-c", "run p/answer.gxm", "-c", "nope", "-c", "echo last"];
    let (status, stdout, stderr) = folder.gx(&[&adds[..], &commands].concat());
    assert_eq!((status, stdout.as_str()), (42, "odd\ndeep\nlast\n"), "{stderr}");
    assert!(stderr.contains("nope: unknown command"));
    assert!(qemu::Image::load(folder.path("s.png")).unwrap().width >= 1024);
}

#[test]
fn a_timeout_is_124_and_a_machine_that_fails_is_125() {
    let folder = Folder::new();
    folder
        .case("gxm", "forever.gxm")
        .write("256.gxm", b"GXM\0\x01\0\0\0\0\0\0\0\x06\0\0\0\xB8\0\x01\0\0\xC3");
    assert_eq!(
        folder.gx(&["run", "--add", "forever.gxm", "--timeout", "0.5", "-c", "run forever.gxm"]).0,
        124
    );
    assert_eq!(folder.fails("run --add absent -c ls", "absent: No such file").0, 125);
    assert_eq!(folder.fails("run -c shutdown -c ls", "powered off").0, 125);
    assert_eq!(folder.ok("run -c reboot -c pwd -c shutdown"), "/\n");
    assert_eq!(folder.gx(&["run", "--add", "256.gxm", "-c", "run 256.gxm"]).0, 1);
}

#[test]
fn piped_input_is_typed_and_its_end_powers_off() {
    let folder = Folder::new();
    let mut gx = folder
        .command(&["run", "--headless"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    gx.stdin.take().unwrap().write_all(b"gxminfo Programs/hello.gxm\npwd").unwrap();
    let output = gx.wait_with_output().unwrap();
    let stdout = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success()
            && stdout.contains("DeclaredSize:124")
            && stdout.contains("\n/\r\n"),
        "{stdout}"
    );
}

#[test]
fn qemu_does_not_outlive_a_killed_command() {
    let folder = Folder::new();
    let mut command = folder.command(&["run", "--headless"]);
    // QEMU inherits this pipe, so it stays open for exactly as long as QEMU lives.
    let (mut lifeline, inherited) = std::io::pipe().unwrap();

    command_fds::CommandFdExt::fd_mappings(
        &mut command,
        vec![command_fds::FdMapping { parent_fd: inherited.into(), child_fd: 9 }],
    )
    .unwrap();
    let mut gx = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    drop(command);
    let mut lines = BufReader::new(gx.stdout.take().unwrap()).split(b'\n');
    assert!(lines.any(|line| String::from_utf8_lossy(&line.unwrap()).contains("Type `help`")));
    gx.kill().unwrap();
    gx.wait().unwrap();

    let (sender, ended) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(lifeline.read(&mut [0]).unwrap()));
    assert_eq!(ended.recv_timeout(Duration::from_secs(60)), Ok(0));
}

#[test]
fn a_command_that_reads_finds_the_end_of_its_input() {
    let folder = Folder::new();
    folder.case("mxbox", "gcd.bin");
    let (status, stdout, stderr) =
        folder.gx(&["run", "--add", "gcd.bin", "-c", "mx debug gcd.bin", "-c", "echo after"]);
    assert!(status == 0 && stdout.ends_with("after\n"), "{status} {stdout} {stderr}");
}

#[test]
fn stdin_is_the_input_of_the_commands() {
    let folder = Folder::new();
    let ask = ["-c", "run Programs/greet.gxm --ask"];
    folder.write("names", "Ada\nGrace");
    let mut gx = folder.command(&[&["run"], &ask[..], &["-c", "reboot"], &ask, &ask].concat());
    let output = gx.stdin(File::open(folder.path("names")).unwrap()).output().unwrap();
    let greetings = String::from_utf8_lossy(&output.stdout).replace("Your name? Hello, ", "");
    assert_eq!(greetings, "Ada!\nGrace!\nstranger!\n");
}

#[test]
fn a_file_of_commands_may_be_utf_16() {
    let folder = Folder::new();
    let text = "\u{FEFF}echo café\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    folder.write("commands", text.collect::<Vec<u8>>());
    let mut gx = folder.command(&["run", "--headless"]);
    let output = gx.stdin(File::open(folder.path("commands")).unwrap()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("\ncafé\r\n"), "{output:?}");
}

/// A terminal at which `keys` have been typed: its keyboard, and the side for a program.
fn terminal(keys: &[u8]) -> (File, File) {
    let terminal = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    pty::unlockpt(&terminal).unwrap();
    let name = pty::ptsname(&terminal, []).unwrap().into_string().unwrap();
    let (mut keyboard, stdin) = (File::from(terminal), File::open(name).unwrap());
    keyboard.write_all(keys).unwrap();
    (keyboard, stdin)
}

#[test]
fn a_slow_terminal_gets_every_byte() {
    let (folder, text) = (Folder::new(), "0123456789".repeat(800));
    let (_keyboard, stdin) = terminal(b"cat long\nshutdown\n");
    let (mut screen, stdout) = UnixStream::pair().unwrap();
    let mut command = folder.write("long", &text).command(&["run", "--headless", "--add", "long"]);
    let mut gx = command.stdin(stdin).stdout(OwnedFd::from(stdout)).spawn().unwrap();
    drop(command);
    let (mut shown, mut buffer) = (Vec::new(), [0; 64]);
    while let count @ 1.. = screen.read(&mut buffer).unwrap() {
        shown.extend(&buffer[..count]);
        // This waits for nothing: it is what makes the terminal slow.
        std::thread::sleep(Duration::from_millis(2));
    }
    let shown = String::from_utf8_lossy(&shown);
    assert!(gx.wait().unwrap().success());
    assert!(shown.contains(&text) && shown.trim_end().ends_with("shutdown"), "{shown}");
}

#[test]
fn what_is_typed_before_the_kernel_starts_is_kept() {
    let (mut keyboard, stdin) = terminal(b"echo early\nshutdown\n");
    let folder = Folder::new();
    let mut gx = folder.command(&["run", "--headless"]);
    let mut gx = gx.stdin(stdin).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(gx.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.by_ref().any(|line| line.contains("Type `help`")));
    // If the first lines were lost, this one ends the test.
    keyboard.write_all(b"shutdown\n").unwrap();
    let shown: Vec<String> = lines.collect();
    assert!(gx.wait().unwrap().success());
    assert!(shown.iter().any(|line| line.trim() == "early"), "{shown:?}");
}

#[test]
fn a_closed_pipe_hides_no_failure_and_skips_no_command() {
    let folder = Folder::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let commands = ["cat absent", "help", "echo saved > note", "help"].map(|line| ["-c", line]);
    let mut gx = folder.command(&[&["run", "--disk", "disk"], commands.as_flattened()].concat());
    let output = gx.stdout(writer).output().unwrap();
    assert!(
        output.status.code() == Some(1) && output.stderr.ends_with(b"no such file or folder\n")
    );
    assert!(folder.ok("lib list disk").ends_with("note\n"));
}

#[test]
fn a_disk_is_neither_replaced_by_a_screenshot_nor_silent_about_what_it_hides() {
    let folder = Folder::new();
    folder.write("note", "new\n").gx(&["run", "--disk", "disk", "-c", "echo old > note"]);
    folder.fails("run --disk disk --screenshot disk", "would replace a file of another kind");
    let (_, stdout, stderr) =
        folder.gx(&["run", "--disk", "disk", "--add", "note", "-c", "cat note"]);
    assert!(stdout == "old\n" && stderr.contains("note was saved or removed on the disk"));
}

#[test]
fn background_output_goes_to_stderr() {
    let folder = Folder::new();
    folder.case("mxbox", "gcd.bin");
    let run = ["-c", "run gcd.bin &"];
    let ran = folder.gx(&[&["run", "--add", "gcd.bin"], &run[..], &["-c", "pwd"], &run].concat());
    assert_eq!((ran.0, ran.1.as_str()), (0, "[1]\n/\n[2]\n"));
    assert!(ran.2.ends_with("21\n21\n"), "{}", ran.2);
}

#[test]
fn a_background_fault_is_a_failure_and_the_other_commands_run() {
    let folder = Folder::new();
    folder.case("gxm", "fault-stack.gxm");
    for rest in [&[][..], &["-c", "shutdown"], &["-c", "reboot", "-c", "nope"]] {
        let crash = ["run", "--add", "fault-stack.gxm", "-c", "run fault-stack.gxm &"];
        let (status, stdout, stderr) = folder.gx(&[&crash, rest].concat());
        assert_eq!((status, stdout.as_str()), (139, "[1]\n"), "{stderr}");
        assert_eq!(stderr.matches("stack overflow").count(), 1, "{stderr}");
        assert!(stderr.contains("error: [1] ended with status 139: run fault-stack.gxm"));
        assert_eq!(stderr.contains("unknown command"), rest.contains(&"nope"));
    }
}

#[test]
fn a_closed_pipe_does_not_turn_an_unfinished_program_into_a_success() {
    let folder = Folder::new();
    folder
        .write("fails.asm", "PRINT R0\nDIV R1 R2\n")
        .write("yes.asm", "again:\nPRINT R0\nJMP again");
    for (program, status) in [("fails.asm", 136), ("yes.asm", 141)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(&["exec", program]).stdout(writer).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{output:?}");
    }
}

#[test]
fn a_source_without_instructions_is_refused() {
    Folder::new().write("none.asm", "# Nothing yet\n").fails("exec none.asm", "no instructions");
}

#[test]
fn a_disk_that_the_kernel_cannot_use_is_a_failure() {
    let folder = Folder::new();
    folder.write("big", vec![1; 30 << 20]);
    assert_eq!(folder.gx(&["run", "--disk", "disk", "--add", "big", "-c", "cp big kept"]).0, 0);
    let (status, _, stderr) =
        folder.gx(&["run", "--disk", "disk", "--memory", "48", "-c", "echo lost > note"]);
    assert!(status == 125 && stderr.contains("the disk is not in use"), "{status} {stderr}");
}
