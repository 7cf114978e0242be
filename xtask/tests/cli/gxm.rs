//! `gx gxm`.

use crate::common::Folder;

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
fn pe_files_run_however_they_are_linked() {
    let folder = Folder::new();
    for (name, output) in [
        ("forty-two", ""),
        ("narrow", ""),
        ("pointers-lld", "from a PE file\n"),
        ("pointers-mingw", "from a PE file\n"),
        ("pointers-fixed", "from a PE file\n"),
        ("pointers-packed", "from a PE file\n"),
    ] {
        let name = format!("pe/{name}.exe");
        let (status, stdout, errors) = folder.case("gxm", &name).gx(&["exec", &name]);
        assert_eq!((status, &*stdout), (42, output), "{name}: {errors}");
        let bare = folder.gx(&["run", "--add", &format!("{name}=p.mue"), "-c", "run p.mue"]);
        assert_eq!((bare.0, &*bare.1), (42, output), "{name}: {}", bare.2);
    }
}

#[test]
fn a_pe_file_is_packed_unchanged_and_runs_from_each_kind_of_entry() {
    let folder = Folder::new();
    let executable = folder.case("gxm", "pe/pointers-lld.exe").read("pe/pointers-lld.exe");
    folder.ok("gxm pack pe/pointers-lld.exe -o own.gxm --entry 0x1006");
    assert_eq!(folder.read("own.gxm"), gxm_core::pack_native(&executable, 0, 1).unwrap());
    // The function `twelve` is the first in the file.
    for (entry, status) in [(0x1006_u32, 42), (0x406, 42), (0x400, 12)] {
        let mut file = folder.read("own.gxm");
        file[8..12].copy_from_slice(&entry.to_le_bytes());
        assert_eq!(folder.write("p.gxm", file).gx(&["exec", "p.gxm"]).0, status, "{entry:#x}");
    }
}

#[test]
fn a_fault_in_a_pe_file_gives_its_rva() {
    let folder = Folder::new();
    for name in ["pe/pointers-lld.exe", "pe/pointers-fixed.exe"] {
        let mut executable = folder.case("gxm", name).read(name);
        executable[0x400..0x402].copy_from_slice(b"\x0F\x0B");
        folder.write("p.exe", executable).fails("exec p.exe", "invalid opcode at RVA 0x00001000");
    }
}

#[test]
fn a_pe_file_is_described_or_refused_alike_everywhere() {
    let folder = Folder::new();
    folder.case("gxm", "pe/narrow.exe").ok("gxm pack pe/narrow.exe -o p.gxm");
    let layout = "Image: PE32+ for x86-64, 12288 bytes in memory, entry at RVA 0x00001000\n\
        Base: 0x10000000, relocations: 1\n\
        Section: .data    at RVA 0x00001000, 16 bytes\n\
        Section: .reloc   at RVA 0x00002000, 12 bytes\n";
    assert_eq!(folder.ok("gxm check p.gxm"), layout);
    assert_eq!(folder.ok("gxm check pe/narrow.exe"), layout);
    let kernel = folder.gx(&["run", "--add", "p.gxm", "-c", "gxminfo -v p.gxm"]).1;
    assert!(kernel.ends_with(layout), "{kernel}");
    assert_eq!(folder.ok("gxm info -v p.gxm"), kernel);
    let json: serde_json::Value =
        serde_json::from_str(&folder.ok("gxm info p.gxm --json")).unwrap();
    assert_eq!(json["pe"]["sections"][1]["rva"], 0x2000);

    let refused = folder.case("gxm", "pe/tls.exe").read("pe/tls.exe");
    folder.write("i.gxm", gxm_core::pack_native(&refused, 0, 1).unwrap());
    let cause = "uses thread-local storage";
    for command in [
        "gxm pack pe/tls.exe -o x",
        "gxm check pe/tls.exe",
        "gxm check i.gxm",
        "exec pe/tls.exe",
        "exec i.gxm",
        "run --add pe/tls.exe -c tls.exe",
    ] {
        folder.fails(command, cause);
    }
    assert!(folder.ok("gxm info -v i.gxm").contains(cause));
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

#[test]
fn likely_mistakes_are_warnings_that_leave_the_status_0() {
    let folder = Folder::new();
    let window = "WINDOW|A|200|200\n";
    for (script, warning) in [
        (format!("{window}LABEL|x|200|1"), "s:2:1: warning: the widget lies outside"),
        (format!("{window}BUTTON|1|x|0|-9|51|9"), "s:2:1: warning: the widget lies outside"),
        (format!("{window}\0LABEL|x|1|1"), "s:2:1: warning: a NUL character ends the script"),
        ("# nothing\n".into(), "s:1:1: warning: the script has no statement"),
    ] {
        assert!(folder.write("s", script).ok("gxm check s").starts_with(warning), "{warning}");
    }
    folder.write("s", format!("{window}BUTTON|1|x|150|0|50|200\0")).write("code", b"\xC3|\x01");
    folder.ok("gxm pack code --script s -o p");
    assert_eq!(folder.ok("gxm check s") + &folder.ok("gxm check p"), "");
}
