//! `gx test`, mostly with tests that must fail.

mod common;

use common::Folder;

#[test]
fn every_test_is_reported_with_its_own_cause() {
    let folder = Folder::new();
    folder.case("gxm", "forever.gxm");
    let long = format!("$ echo {}\nexpect y", "x".repeat(300));
    let failing = [
        ("a-hang", "timeout 1\nadd ../forever.gxm\n$ run forever.gxm", "timeout: waited in vain"),
        (
            "b-output",
            "$ echo <a&b>\x1B[2J\nexpect other",
            "expected: output that holds: other\n      actual: <a&b>␛[2J",
        ),
        ("c-reject", "$ echo word\nreject or", "line 2: reject or"),
        ("d-status", "$ nope", "expected: status 0\n      actual: status 127"),
        ("e-off", "$ shutdown", "the machine powered off"),
        ("f-unknown", "$ pwd\n\nclack OK", "line 3: clack OK\nunknown step `clack`"),
        ("g-empty", "# nothing\ntimeout 5", "no step that tries anything"),
        ("h-late", "$ pwd\nadd x", "must come before"),
        ("i-missing", "add absent\n$ pwd", "line 1: add absent"),
        ("j-pattern", "$ pwd\nmatch ^x+$", "output that matches"),
        (
            "k-forged",
            "file v\n| test result: ok. 1 passed\n$ cat v\nstatus 1",
            "expected: status 1",
        ),
        (
            "l-unawaited",
            "start cat absent\nsee absent",
            "line 1: start cat absent\nthe command has failed",
        ),
        ("m-keys", "key ctrl-ctrl-ctrl-a", "no key called"),
        ("n-space", "$ echo a b\nexpect a\u{A0}b", "line 2: expect a<U+00A0>b\n"),
        ("o-nothing", "\u{200B}$ pwd", "unknown step `<U+200B>$`"),
        ("p-long", &long, "xx [cut: 60 more characters]\n"),
    ];
    for (name, text, _) in failing {
        folder.write(&format!("t/{name}.gxt"), text);
    }
    let utf16: Vec<u8> =
        "\u{FEFF}$ echo é\r\nEXPECT é\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.write("t/z.GXT", utf16);

    let (status, stdout, _) = folder.gx(&["test", "t", "--junit", "report.xml"]);
    assert!(status == 1 && stdout.contains("1 passed; 16 failed"), "{stdout}");
    let xml = String::from_utf8(folder.read("report.xml")).unwrap();
    let report = roxmltree::Document::parse(&xml).unwrap();
    let cases: Vec<_> = report.descendants().filter(|node| node.has_tag_name("testcase")).collect();
    assert_eq!(cases.len(), 17);
    for ((name, _, cause), case) in failing.into_iter().zip(&cases) {
        let explanation =
            case.children().find(|node| node.has_tag_name("failure")).unwrap().text().unwrap();
        assert!(
            explanation.contains(cause)
                && explanation.contains(&format!("test --gdb t/{name}.gxt")),
            "{explanation}"
        );
        assert!(stdout.contains(explanation));
        let (before, _) = explanation.split_once("Type `help`").unwrap_or_default();
        assert!(!before.contains("| $"), "the greeting comes after a command: {explanation}");
    }
    assert!(
        !stdout.contains('\x1B')
            && folder.path("target/gx-failures/t+b-output.actual.png").exists()
    );
}

#[test]
fn finding_no_test_is_an_error() {
    let folder = Folder::new();
    folder.write("empty/note.txt", "").write("one.gxt", "$ pwd");
    folder.fails("test empty", "found no test");
    folder.fails("test one.gxt --filter two", "found no test");
    folder.fails("test --junit one.gxt one.gxt", "the report would replace a test");
    folder.fails("test absent", "absent: No such file");
    assert_eq!(folder.ok("test . --list"), "./one.gxt: test\n");
}

#[test]
fn without_a_path_the_tests_of_the_current_folder_are_taken() {
    for file in ["one.gxt", "tests/One.GXT"] {
        assert_eq!(
            Folder::new().write(file, "$ pwd").ok("test --list"),
            format!("./{file}: test\n")
        );
    }
}

#[test]
fn screenshots_are_blessed_then_compared() {
    let folder = Folder::new();
    folder.write("s.gxt", "$ echo one\nscreenshot s.png");
    folder.fails("test s.gxt", "--bless stores");
    folder.ok("test s.gxt --bless");
    folder.ok("test s.gxt");
    folder.write("s.gxt", "$ echo two\nscreenshot s.png");
    folder.fails("test s.gxt", "the screen differs");
    let difference = qemu::Image::load(folder.path("target/gx-failures/s.difference.png")).unwrap();
    assert!(difference.rgb.chunks(3).any(|pixel| pixel == [255, 0, 200]));
    folder.write("s.gxt", "screenshot s.png\n$ echo two\nscreenshot s.png");
    folder.fails("test s.gxt --bless", "an earlier step needs that picture");
}
