//! Input past a limit is refused, under a cap on memory and processor time.

use std::{fs::File, process::Command};

use crate::common::Folder;

const CAPS: &str = "ulimit -v 1048576 && ulimit -t 20";

#[track_caller]
fn refused(folder: &Folder, line: &str, cause: &str) {
    let output = Command::new("sh")
        .args(["-c", &format!("{CAPS} && exec \"$0\" {line} 2>&1"), env!("CARGO_BIN_EXE_gx")])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    let is_refusal = output.status.code().is_some_and(|code| code != 0 && code != 101);
    assert!(is_refusal && text.contains(cause), "gx {line}: {}\n{text:.600}", output.status);
}

#[test]
fn huge_and_endless_files() {
    let folder = Folder::new();
    for name in ["huge", "huge.gxt"] {
        File::create(folder.path(name)).unwrap().set_len(8 << 30).unwrap();
    }
    folder.write("includes.asm", "#include \"huge\"\n");
    for tool in ["gxm info", "gxm check", "mx info", "mx run", "mx asm -o out"] {
        refused(&folder, &format!("{tool} huge"), "limit");
        refused(&folder, &format!("{tool} /dev/zero"), "limit");
    }
    refused(&folder, "lib create out.gxl huge", "2 GiB");
    refused(&folder, "mx asm includes.asm -o out", "limit");
    assert!(!folder.path("out").exists() && !folder.path("out.gxl").exists());
}

#[test]
fn scripts() {
    let folder = Folder::new();
    for (script, cause) in [
        ("WINDOW|w|100000|100000\n".into(), "4096"),
        ("LABEL|a|1|1\n".repeat(50_001), "50000"),
        (format!("LIST|1|0|0|99|99|{}", "a;".repeat(100_001)), "100000"),
        (format!("LABEL|{}|1|1", "a".repeat(9 << 20)), "limit"),
    ] {
        folder.write("script.txt", script);
        refused(&folder, "gxm render script.txt -o out.png", cause);
    }
}

#[test]
fn assembly() {
    let folder = Folder::new();
    let doubling: String = (0..60).map(|n| format!("#define D{}:D{n}+D{n}\n", n + 1)).collect();
    for (source, cause) in [
        (format!("#define D0:1\n{doubling}MOVI R1 D60\n"), "D60"),
        ("MOVI R1 1\n".repeat(1_000_000), "64 KiB"),
        (format!("{}: HALT", "a".repeat(300)), "255"),
        ("NOP\n".repeat(5 << 20), "16 MiB"),
    ] {
        folder.write("source.asm", source);
        refused(&folder, "mx build source.asm -o out", cause);
    }
}
