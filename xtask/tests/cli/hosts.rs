//! gx among signals, terminals and the settings of other hosts.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, Write},
    os::unix::{
        fs::PermissionsExt,
        process::{CommandExt, ExitStatusExt},
    },
    process::{Command, Stdio},
};

use crate::common::*;
use rustix::{
    process::{Pid, Signal, kill_process, kill_process_group},
    pty::{self, OpenptFlags},
    termios,
};

/// The two ends of a new terminal.
fn terminal() -> (File, File) {
    let terminal = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    pty::unlockpt(&terminal).unwrap();
    let name = pty::ptsname(&terminal, []).unwrap().into_string().unwrap();
    (terminal.into(), File::options().read(true).write(true).open(name).unwrap())
}

fn until_the_prompt(output: impl std::io::Read) -> impl Sized {
    let mut lines = BufReader::new(output).lines();
    assert!(lines.by_ref().any(|line| line.unwrap().contains("Type `help`")));
    lines
}

#[test]
fn a_signal_leaves_no_folder_and_no_raw_terminal() {
    for signal in [Signal::HUP, Signal::INT, Signal::QUIT, Signal::TERM] {
        let (folder, (_keyboard, stdin)) = (Folder::new(), terminal());
        let modes = || termios::tcgetattr(&stdin).unwrap().local_modes;
        let (before, temporary) = (modes(), tempfile::tempdir().unwrap());
        // These tests may themselves run under `nohup`.
        let mut gx = Command::new("env");
        gx.args(["--default-signal=HUP", env!("CARGO_BIN_EXE_gx"), "run", "--headless"]);
        gx.current_dir(folder.path(""))
            .env("TMPDIR", temporary.path())
            .stdin(stdin.try_clone().unwrap());
        let mut gx = gx.stdout(Stdio::piped()).spawn().unwrap();
        let _output = until_the_prompt(gx.stdout.take().unwrap());
        let left = || fs::read_dir(&temporary).unwrap().count();
        assert!(modes() != before && left() > 0);

        kill_process(Pid::from_child(&gx), signal).unwrap();
        assert_eq!(gx.wait().unwrap().signal(), Some(signal.as_raw()));
        assert_eq!((modes(), left()), (before, 0), "{signal:?}");
    }
}

#[test]
fn a_run_under_nohup_outlives_a_hangup() {
    let folder = Folder::new();
    let source =
        "#include <stdio.h>\nint main(void) { puts(\"up\"); fflush(0); return getchar(); }";
    let mut nohup = Command::new("nohup");
    nohup.args([env!("CARGO_BIN_EXE_gx"), "exec"]).arg(folder.write("p.c", source).path("p.c"));
    nohup.process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut gx = nohup.spawn().unwrap();
    let mut lines = BufReader::new(gx.stdout.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "up");

    kill_process_group(Pid::from_child(&gx), Signal::HUP).unwrap();
    gx.stdin.take().unwrap().write_all(b"*\n").unwrap();
    assert_eq!(gx.wait().unwrap().code(), Some(42));
}

#[test]
fn it_prints_from_the_background_of_a_terminal() {
    let (_keyboard, stdin) = terminal();
    // `timeout` leaves the foreground group. It ends gx when the shell ends it.
    let script = r#"exec 3<&0; timeout 100 "$0" run --headless <&3 & read -r _ <"$1"; kill $!"#;
    let (folder, mut shell) = (Folder::new(), Command::new("setsid"));
    assert!(Command::new("mkfifo").arg(folder.path("done")).status().unwrap().success());
    shell.args(["--ctty", "--wait", "sh", "-c", script, env!("CARGO_BIN_EXE_gx")]);
    let mut shell =
        shell.arg(folder.path("done")).stdin(stdin).stdout(Stdio::piped()).spawn().unwrap();
    let _output = until_the_prompt(shell.stdout.take().unwrap());
    folder.write("done", "\n");
    assert!(shell.wait().unwrap().success());
}

/// What QEMU is started with. It is a stand-in, since an accelerator may hang where tests run.
fn qemu_arguments(arguments: &[&str], accel: &str) -> String {
    let folder = Folder::new();
    folder.write("qemu", "#!/bin/sh\necho \"$@\" >&2\nexit 1\n").write("disk.img", boot_sector());
    fs::set_permissions(folder.path("qemu"), fs::Permissions::from_mode(0o755)).unwrap();
    ran(folder.command(arguments).env("GX_QEMU", folder.path("qemu")).env("GX_ACCEL", accel)).2
}

fn boot_sector() -> Vec<u8> {
    [&[0; 510][..], &[0x55, 0xAA]].concat()
}

#[test]
fn exactly_one_accelerator_is_asked_for() {
    let cases: [(&[&str], &str, &str); 4] = [
        (&["run", "-c", "ls"], "", "tcg"),
        (&["run", "-c", "ls"], "kvm", "kvm"),
        (&["run", "-c", "ls", "--accel", "hvf"], "kvm", "hvf"),
        (&["boot", "disk.img", "--", "-accel", "kvm"], "", "kvm"),
    ];
    for (arguments, variable, wanted) in cases {
        let given = qemu_arguments(arguments, variable);
        let chosen: Vec<_> = given.split("-accel ").skip(1).map(|rest| &rest[..3]).collect();
        assert_eq!(chosen, [wanted], "{given}");
    }
    let folder = Folder::new();
    assert_eq!(folder.fails("run -c ls --accel warp", "invalid accelerator warp").0, 125);
    folder.fails("run -c ls --accel kvm --virtual-time", "virtual time needs the accelerator tcg");
}

#[test]
fn only_one_lock_is_taken_on_the_disk() {
    use std::os::unix::fs::MetadataExt;
    let folder = Folder::new();
    let _machine = qemu::Machine::builder().disk(folder.path("disk")).boot().unwrap();
    let inode = format!(":{} ", folder.path("disk").metadata().unwrap().ino());
    let locks = fs::read_to_string("/proc/locks").unwrap();
    assert_eq!(locks.lines().filter(|line| line.contains(&inode)).count(), 1, "{locks}");
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn the_screen_the_keyboard_and_the_firmware_can_be_chosen() {
    let folder = Folder::new();
    assert_eq!(
        folder.ok("run --screen 800x600 --keyboard fr --screenshot s.png -c keyboard"),
        "fr\n"
    );
    let picture = qemu::Image::load(folder.path("s.png")).unwrap();
    assert_eq!((picture.width, picture.height), (800, 600));
    folder.fails("run --screen big -c ls", "expected a size such as 800x600");
    folder.fails("run --keyboard xx -c ls", "the layouts are us uk de");
    let mut uefi = folder.command(&["run", "--firmware=uefi", "-c", "ls"]);
    let (_, _, errors) = ran(uefi.env("GX_OVMF", "absent.fd"));
    assert!(errors.contains("absent.fd, which is not a file"), "{errors}");
}

#[test]
fn a_folder_that_cannot_be_read_or_written_is_named_with_one_cause() {
    let folder = Folder::new();
    // Permissions would not stop root, but a path that is too long does.
    let deep = vec!["d".repeat(250); 17].join("/");
    assert_eq!(folder.shell(&format!("mkdir -p p/{deep} && touch a")).0, 0);
    for line in ["test p", "exec p", "lib create a.gxl p", "lib create /proc/a.gxl a"] {
        let said = folder.fails(line, "(os error").2;
        assert!(said.matches("(os error").count() == 1 && !said.contains(".gx-"), "{said}");
    }
}

#[test]
fn the_way_to_install_qemu_ends_the_error() {
    let folder = Folder::new();
    folder.write("a.img", [[0x90; 510].as_slice(), b"\x55\xAA"].concat());
    let mut gx = folder.command(&["boot", "a.img"]);
    let said = ran(gx.env("PATH", folder.path("")).env_remove("GX_QEMU")).2;
    assert!(said.starts_with("error: QEMU is missing: only Debian's"), "{said}");
    assert!(said.lines().last().unwrap().starts_with("To install it: "), "{said}");
}
