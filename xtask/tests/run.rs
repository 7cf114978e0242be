//! `gx run`.

mod common;

use std::{
    io::{BufRead, BufReader, Read, Write},
    process::Stdio,
};

use common::Folder;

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
    assert_eq!(ended.recv_timeout(std::time::Duration::from_secs(60)), Ok(0));
}

#[test]
fn a_command_that_reads_finds_the_end_of_its_input() {
    let folder = Folder::new();
    folder.case("mxbox", "gcd.bin");
    let (status, stdout, stderr) =
        folder.gx(&["run", "--add", "gcd.bin", "-c", "mx debug gcd.bin", "-c", "echo after"]);
    assert!(status == 0 && stdout.ends_with("after\n"), "{status} {stdout} {stderr}");
}
