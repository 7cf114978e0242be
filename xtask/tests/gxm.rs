//! `gx gxm`.

mod common;

use common::Folder;

#[test]
fn info_agrees_with_the_kernel() {
    let folder = Folder::new();
    folder.case("gxm", "hello.gxm");
    for flag in ["", " -v"] {
        let kernel =
            folder.gx(&["run", "--add", "hello.gxm", "-c", &format!("gxminfo hello.gxm{flag}")]).1;
        assert_eq!(folder.ok(&format!("gxm info hello.gxm{flag}")), kernel);
    }
    let json: serde_json::Value =
        serde_json::from_str(&folder.ok("gxm info hello.gxm --json")).unwrap();
    assert_eq!(
        (json["declared_size"].as_u64(), json["kind"].as_str()),
        (Some(124), Some("script"))
    );
}

#[test]
fn every_oven_renders_alike_and_packs_to_the_same_file() {
    let folder = Folder::new();
    let pictures = [
        "oven.txt",
        "oven-utf16.txt",
        "oven-twice.gxm",
        "oven-twice-nul.gxm",
        "oven-whole-size.gxm",
    ]
    .map(|name| {
        assert_eq!(folder.case("gxm", name).ok(&format!("gxm check {name}")), "");
        folder.ok(&format!("gxm render {name} -o out.png"));
        folder.read("out.png")
    });
    assert!(pictures.iter().all(|picture| *picture == pictures[0]));
    folder.ok("gxm pack oven.txt -o oven.gxm");
    folder.ok("gxm render oven.gxm -o out.png");
    assert!(folder.read("out.png") == pictures[0]);
}

#[test]
fn raw_code_and_payloads_are_packed() {
    let folder = Folder::new();
    folder.write("code", b"\xCC\xC3").write("s.txt", "LABEL|x|1|1");
    folder.ok("gxm pack code -o a.gxm --entry 0x1 --version 2");
    assert_eq!(folder.read("a.gxm"), b"GXM\0\x02\0\0\0\x01\0\0\0\x02\0\0\0\xCC\xC3");
    folder.ok("gxm pack code -o b.gxm --script s.txt");
    assert!(folder.read("b.gxm").ends_with(b"GUI\0LABEL|x|1|1\0\xCC\xC3"));
    folder.fails("gxm pack code -o c.gxm --entry 2", "outside the image");
    folder.fails("gxm pack s.txt -o s.txt", "would replace an input");
    folder.fails("gxm render a.gxm -o a.png", "native code");
}

#[test]
fn check_reports_every_problem_with_its_line() {
    let folder = Folder::new();
    folder
        .write("s.txt", "WINDOW|A|200|200\nLABEL|x|ten|1\nFROB\n")
        .write("big.txt", "\nWINDOW|A|9999|1")
        .case("gxm", "truncated.gxm");
    let (status, report, _) =
        folder.fails("gxm check s.txt", "s.txt:3:1: warning: unknown command `FROB`");
    assert!(status == 1 && report.starts_with("s.txt:2:9: warning: x is `ten`, which is not a whole number\n    2 | LABEL|x|ten|1\n      |         ^^^\n"), "{report}");
    folder.fails("gxm check big.txt", "big.txt:2: error: the window is 9999x1");
    folder.fails("gxm check truncated.gxm", "truncated.gxm: error: truncated");
}

#[test]
fn a_script_for_the_server_is_refused_by_name() {
    let folder = Folder::new();
    folder.case("gxm", "other-dialect.gui");
    let packed = gxm_core::pack_script(&folder.read("other-dialect.gui"), &[], 1).unwrap();
    folder.write("packed.gxm", packed);
    for line in [
        "gxm check other-dialect.gui",
        "gxm check packed.gxm",
        "gxm render other-dialect.gui -o out",
        "gxm render packed.gxm -o out",
        "gxm pack other-dialect.gui -o out",
        "gxm pack --script other-dialect.gui -o out",
    ] {
        folder.fails(line, "a script for guideXOS Server");
    }
    assert!(!folder.path("out").exists());
}
