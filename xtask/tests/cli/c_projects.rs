//! `gx cc` under make and CMake, and folders of C without a build file.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::common::{Folder, explanation, verdict};
use gx_setup::packages;

const SUM: &str = "#include \"sum.h\"\nint sum(int a, int b) { return a + b + OFFSET; }";
const MAIN: &str =
    "#include <stdio.h>\n#include <sum.h>\nint main(void) { printf(\"%d\", sum(1, 2)); }";

fn project() -> Folder {
    let folder = Folder::new();
    folder.write("p/include/sum.h", "#ifndef OFFSET\n#define OFFSET 0\n#endif\nint sum(int, int);");
    folder.write("p/src/sum.c", SUM).write("p/src/main.c", MAIN);
    folder
}

#[test]
fn make_builds_with_gx_cc_and_its_tests_run_on_the_machine() {
    packages::program("make", "make").unwrap();
    let folder = project();
    let rules = "CFLAGS += -Iinclude -march=native -fno-pie -fstack-protector-all\n\
        test: main\n\t./main\nlibsum.a: src/sum.o\n\tar rcs $@ $^\n\
        main: src/main.o libsum.a\n\t$(CC) -static $< -L. -lsum -lm -o $@\n";
    folder.write("p/Makefile", rules);
    let (status, output, errors) = folder.shell("CFLAGS=-DOFFSET=4 make -s -C p CC='gx cc'");
    assert_eq!((status, &*output), (0, "7"), "{errors}");
    assert_eq!(folder.ok("runner p/main"), "7");
    assert!(folder.shell("GX_RUNNER_OPTIONS='--add absent' p/main").2.contains("absent"));
}

#[test]
fn ctest_runs_on_the_machine() {
    packages::program("cmake", "cmake").unwrap();
    packages::program("make", "make").unwrap();
    let folder = project();
    let lists = "cmake_minimum_required(VERSION 3.21)\nproject(p C)\ninclude_directories(include)\n\
        add_library(sum src/sum.c)\nadd_executable(main src/main.c)\ntarget_link_libraries(main sum m)\n\
        add_executable(trap trap.c)\nenable_testing()\nadd_test(NAME sums COMMAND main)\nadd_test(NAME traps COMMAND trap)\n";
    folder
        .write("p/CMakeLists.txt", lists)
        .write("p/trap.c", "int main(void) { __builtin_trap(); }");
    let line = "cmake -S p -B p/b --toolchain \"$(gx cc --print-cmake-toolchain)\" && cmake --build p/b && ctest --test-dir p/b -V";
    let (status, output, errors) = folder.shell(line);
    assert!(status != 0 && output.contains("1 tests failed out of 2"), "{output}{errors}");
    assert!(output.contains("trap.gxm: invalid opcode"), "{output}");
    // What CMake has left there is no source.
    assert_eq!(folder.ok("exec p --bin main"), "3");
}

#[test]
fn code_is_for_the_baseline_whatever_the_compiler_prefers() {
    let source = "float a[64], b[64]; int main(int n, char **w) { for (int i = 0; i < 64; i++) a[i] = b[i] + n; return a[9]; }";
    let folder = Folder::new();
    folder.write("v.c", source);
    for line in ["gx exec v.c", "gx cc v.c -o v && gx runner v"] {
        assert_eq!(
            folder.shell(&format!("export CC='cc -march=x86-64-v3'; {line}")).0,
            1,
            "{line}"
        );
    }
    assert_eq!(folder.shell("CFLAGS=-mavx2 gx exec v.c").0, 132);
}

#[test]
fn another_systems_compiler_must_be_clang() {
    packages::program("clang", "clang").unwrap();
    let folder = project();
    let (status, output, errors) = folder.shell("CC='clang --target=arm64-apple-darwin' gx exec p");
    assert_eq!((status, &*output), (0, "3"), "{errors}");

    folder.write("gcc", "#!/bin/sh\necho aarch64-linux-gnu");
    fs::set_permissions(folder.path("gcc"), fs::Permissions::from_mode(0o755)).unwrap();
    let (_, _, errors) = folder.shell("CC=./gcc gx exec p");
    assert!(
        errors.contains("builds for aarch64-linux-gnu") && errors.contains("clang lld"),
        "{errors}"
    );
}

#[test]
fn only_what_has_changed_is_compiled() {
    let folder = project();
    folder.write("logging-cc", "#!/bin/sh\nfor word; do case $word in *.c) basename \"$word\" >>log; esac; done\nexec cc \"$@\"");
    fs::set_permissions(folder.path("logging-cc"), fs::Permissions::from_mode(0o755)).unwrap();
    folder.ok("exec p");
    let run = |flags: &str| {
        folder
            .shell(&format!(
                ": >log; CC=./logging-cc CFLAGS={flags} gx exec p; echo; sort log | xargs"
            ))
            .1
    };
    assert_eq!(run(""), "3\nmain.c sum.c\n");
    assert_eq!(run(""), "3\n\n");
    folder.write("p/src/sum.c", SUM.replace('+', "-"));
    assert_eq!(run(""), "-1\nsum.c\n");
    assert_eq!(run("-DOFFSET=2"), "-3\nmain.c sum.c\n");
    folder.append("p/include/sum.h", "\n#define sum(a, b) sum(b, a)");
    assert_eq!(run("-DOFFSET=2"), "-3\nmain.c sum.c\n");
    // A new header hides the old one.
    folder.write("p/src/sum.h", "#define OFFSET 9");
    assert_eq!(run("-w"), "-8\nmain.c sum.c\n");
}

#[test]
fn sources_may_be_saved_in_utf16() {
    let folder = project();
    for name in ["p/include/sum.h", "p/src/main.c"] {
        let text = format!(
            "\u{FEFF}{}",
            String::from_utf8(folder.read(name)).unwrap().replace('\n', "\r\n")
        );
        folder.write(name, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    }
    fs::rename(folder.path("p/src/sum.c"), folder.path("p/src/SUM.C")).unwrap();
    assert_eq!(folder.ok("exec p"), "3");
}

fn prints(text: &str, ending: &str) -> String {
    format!(
        "#include <stdio.h>\n#include <sum.h>\nint main(void) {{ fputs({text:?}, stdout); {ending}; }}"
    )
}

#[test]
fn each_case_is_in_the_terminal_and_in_junit() {
    let folder = project();
    let unity = "tests/test_u.c:3:adds:PASS\nxtests/test_u.c:4:<divides>:FAIL: Expected 1 Was 2\ntests/test_u.c:5:later:IGNORE: soon\n\n3 Tests 1 Failures 1 Ignored\nFAIL\n";
    folder.write("p/tests/test_u.c", prints(unity, "return 1"));
    folder.write("p/tests/tap_test.c", prints("1..1\nok 1 - taps\n", ""));
    folder.write(
        "p/src/test_plain.c",
        "#include \"sum.c\"\nint helps(void); int main(void) { return sum(helps(), -1); }",
    );
    folder.write("p/tests/test_helper.c", "int helps(void) { return 1; }");
    folder.write("p/tests/test_broken.c", "int main(void) { return absent; }");

    let (_, report, _) = folder.fails("test p --junit r.xml", "3 passed; 2 failed; 2 ignored");
    for name in ["p/tests/test_u.c::adds", "p/tests/tap_test.c::taps", "p/src/test_plain.c"] {
        assert_eq!(verdict(&report, name), "ok");
    }
    assert_eq!(verdict(&report, "p/tests/test_u.c::later"), "ignored (soon)");
    assert!(
        explanation(&report, "p/tests/test_u.c::<divides>")
            .starts_with("p/tests/test_u.c:4: Expected 1 Was 2")
    );
    assert!(explanation(&report, "p/tests/test_broken.c").contains("absent"));

    let xml = String::from_utf8(folder.read("r.xml")).unwrap();
    let junit = roxmltree::Document::parse(&xml).unwrap();
    let case = junit.descendants().find(|node| node.attribute("line") == Some("4")).unwrap();
    assert_eq!(case.attribute("file"), Some("p/tests/test_u.c"));
    // Only a whole program's time can be measured.
    let plain =
        junit.descendants().find(|node| node.attribute("name") == Some("p/src/test_plain.c"));
    assert!(plain.unwrap().has_attribute("time") && !case.has_attribute("time"), "{xml}");
    assert!(
        case.first_element_child()
            .unwrap()
            .attribute("message")
            .unwrap()
            .contains("Expected 1 Was 2")
    );

    assert_eq!(folder.ok("exec p"), "3");
    fs::remove_file(folder.path("p/tests/test_broken.c")).unwrap();
    for line in
        ["test p --filter adds", "test p/tests --filter tap_test.c", "test p/tests/tap_test.c"]
    {
        assert!(folder.ok(line).contains("ok. 1 passed"), "{line}");
    }
}

#[test]
#[ignore = "it takes long, waiting for timeouts"]
fn green_lines_do_not_save_a_run_that_went_wrong() {
    let folder = project();
    let green = "a.c:1:a:PASS\n1 Tests 0 Failures 0 Ignored\nOK\n";
    let cases = [
        ("summary", prints("a.c:1:a:PASS\n", ""), "without Unity's summary"),
        ("plan", prints("1..2\nok 1\n", ""), "plan has 2 cases"),
        ("status", prints(green, "return 256"), "status 256"),
        ("fault", prints(green, "__builtin_trap()"), "invalid opcode"),
        ("red_fault", prints("1..1\nnot ok 1\n", "__builtin_trap()"), "invalid opcode"),
        ("hang", prints(green, "for (;;)"), "timeout"),
    ];
    for (name, source, _) in &cases {
        folder.write(&format!("p/test_{name}.c"), source);
    }
    let (_, report, _) = folder.fails("test p --timeout 4", "7 failed");
    for (name, _, cause) in cases {
        assert!(
            explanation(&report, &format!("p/test_{name}.c")).contains(cause),
            "{name}: {report}"
        );
    }
    folder.fails("test p --filter test_plan.c::1", "1 passed; 1 failed");
}

#[test]
fn a_broken_link_stops_the_run_only_if_it_is_a_test() {
    let folder = project();
    folder.write("p/test_nothing.c", "int main(void) { return 0; }");
    let link = |name: &str, to: &str| std::os::unix::fs::symlink(to, folder.path(name)).unwrap();
    link("p/compile_commands.json", "build/compile_commands.json");
    link("p/.#unsaved.gxt", "editor.lock");
    link("p/src/top", "..");
    link("p/result", "gone");
    let (status, report, errors) = folder.gx(&["test", "p"]);
    assert!(status == 0 && report.contains("1 passed"), "{report}{errors}");
    let warnings: Vec<_> = errors.lines().filter(|line| line.contains("leads nowhere")).collect();
    assert!(warnings.len() == 1 && warnings[0].contains("p/result"), "{errors}");

    for test in ["p/moved.gxt", "p/test_moved.c"] {
        link(test, "gone");
        folder.fails("test p", &format!("{test}: the link leads nowhere"));
        fs::remove_file(folder.path(test)).unwrap();
    }
}
