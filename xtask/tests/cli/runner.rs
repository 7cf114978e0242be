//! `gx test`, mostly with tests that must fail.

use crate::common::Folder;

#[test]
fn every_test_is_reported_with_its_own_cause() {
    let folder = Folder::new();
    folder.case("gxm", "forever.gxm");
    let long = format!("$ echo {}\nexpect y", "x".repeat(300));
    let failing = [
        ("a-hang", "timeout 1\nadd ../forever.gxm\n$ run forever.gxm", "timeout: gave up waiting"),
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
    let kind =
        |index: usize| cases[index].first_element_child().unwrap().attribute("type").unwrap();
    assert_eq!([0, 1, 4, 5, 8].map(kind), ["timeout", "failure", "crash", "setup", "setup"]);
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
    for report in ["--junit one.gxt", "--coverage test_b.cpp", "--junit check.c", "--junit lib.rs"]
    {
        folder.fails(&format!("test {report} one.gxt"), "the report would replace a test");
    }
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

#[test]
fn tests_take_the_flags_of_any_machine_but_a_disk() {
    let folder = Folder::new();
    folder.write("files/note", "from the flag").write("a.gxt", "$ cat note\nexpect from the flag");
    folder.ok("test a.gxt --ramdisk files");
    let (_, report, _) =
        folder.fails("test a.gxt --ramdisk files --memory 8 --timeout 30", "8 MiB of memory");
    assert!(report.contains("test --gdb --ramdisk files --memory 8 a.gxt"), "{report}");
    folder.fails("test a.gxt --disk saved", "cannot use --disk with tests");
    assert!(!folder.path("saved").exists());
}

#[test]
fn help_offers_only_the_flags_that_a_command_can_use() {
    let folder = Folder::new();
    for (command, has_disk, has_get) in
        [("run", true, true), ("exec", true, true), ("boot", false, false), ("test", false, false)]
    {
        let help = folder.ok(&format!("{command} --help"));
        assert!(help.contains("--memory <MIB>") && help.contains("--ramdisk <LIB>"), "{help}");
        assert_eq!(
            (help.contains("--disk"), help.contains("--get")),
            (has_disk, has_get),
            "{help}"
        );
    }
}

#[test]
fn the_manual_has_every_flag_and_step_of_a_machine() {
    let page = |name: &str| {
        std::fs::read_to_string(crate::common::root().join("docs").join(name)).unwrap()
    };
    let (flags, steps) =
        (page("console.md") + &page("kernels.md"), page("testing.md") + &page("firmware.md"));
    let has = |page: &str, name: &str| {
        ["`", " "].iter().any(|end| page.contains(&format!("`{name}{end}")))
    };
    for option in qemu::options::OPTIONS {
        assert!(option.flag.is_none_or(|flag| has(&flags, &format!("--{flag}"))), "{option:?}");
        assert!(option.step.is_none_or(|step| has(&steps, step)), "{option:?}");
    }
}

#[test]
fn a_set_up_step_with_a_bad_value_is_refused_on_its_line() {
    for (step, cause) in [
        ("memory lots", "`memory`: expected a number of MiB"),
        ("screen 800", "`screen`: expected a size such as 800x600"),
        ("uart 2", "`uart`: expected nothing after it"),
        ("device", "`device`: expected something after it"),
        ("add \"open", "`add`: expected a file"),
        ("timeout -1", "`timeout`: expected a number of seconds"),
        ("accel kvm", "unknown step `accel`"),
    ] {
        let failure =
            qemu::gxt::Test::parse(format!("disk\n{step}\n$ pwd").as_bytes()).unwrap_err();
        assert!(failure.line() == Some(2) && failure.to_string().contains(cause), "{failure}");
    }
}
