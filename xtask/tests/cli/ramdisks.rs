//! Folders and tar files as ramdisks.

use std::{os::unix::fs::symlink, process::Command};

use crate::common::Folder;

const LONG: &str = "Programs/a folder whose name alone takes up most of a header/and a file that takes more than the rest of it é.txt";

fn with_tree() -> Folder {
    let folder = Folder::new();
    folder.write("tree/note.txt", "note\n").write(&format!("tree/{LONG}"), "long\n");
    std::fs::hard_link(folder.path("tree/note.txt"), folder.path("tree/hard")).unwrap();
    symlink("../hard", folder.path("tree/Programs/soft")).unwrap();
    symlink("Programs", folder.path("tree/Linked")).unwrap();
    folder
}

fn tar(folder: &Folder, options: &str) {
    let mut tar = Command::new("tar");
    tar.current_dir(folder.path("tree")).args(options.split(' ')).args(["-cf", "../t.tar", "."]);
    assert!(tar.status().unwrap().success());
}

#[test]
fn a_folder_and_each_format_of_tar_hold_the_same_files() {
    let folder = with_tree();
    let cat = format!(
        "cat note.txt hard Linked/soft \"{LONG}\" \"{}\" added",
        LONG.replace("Programs", "Linked")
    );
    let check = |ramdisk: &str| {
        let ran = folder.gx(&["run", "--ramdisk", ramdisk, "--add", "tree/hard=added", "-c", &cat]);
        assert_eq!(ran, (0, "note\nnote\nnote\nlong\nlong\nnote\n".into(), String::new()));
    };
    check("tree");
    for format in ["gnu", "posix", "ustar"] {
        tar(&folder, &format!("--format={format}"));
        check("t.tar");
    }
    folder.write("t.gxt", "ramdisk t.tar\n$ cat hard\nexpect note").ok("test t.gxt");
}

#[test]
fn what_a_library_cannot_hold_is_named() {
    let folder = with_tree();
    symlink("/etc/hostname", folder.path("tree/outside")).unwrap();
    tar(&folder, "--format=gnu");
    let (status, _, warnings) = folder.gx(&["run", "--ramdisk", "t.tar", "-c", "ls"]);
    assert!(status == 0 && warnings.contains("outside is left out"), "{warnings}");
    folder.write("tree/NOTE.TXT", "other\n").fails("run --ramdisk tree -c ls", "note.txt");
}

#[test]
fn any_other_file_fails_the_run_before_a_command() {
    let folder = Folder::new();
    folder.write("tree/large", [1; 4000]).write("junk", "junk ".repeat(200)).write("empty", "");
    tar(&folder, "--format=gnu");
    folder.write("cut.tar", &folder.read("t.tar")[..3000]);
    tar(&folder, "--gzip");
    for (file, cause) in [
        ("junk", "a tar file or a folder"),
        ("empty", "a tar file or a folder"),
        ("t.tar", "unpack it with `gunzip`"),
        ("cut.tar", "large: the tar file is cut short"),
    ] {
        let (status, stdout, stderr) = folder.fails(&format!("run --ramdisk {file} -c pwd"), cause);
        assert!(status == 125 && stdout.is_empty() && stderr.contains(file), "{stderr}");
    }
}
