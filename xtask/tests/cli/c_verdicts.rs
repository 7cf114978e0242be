//! A C test passes only if it ran to its end, on the machine, from today's sources.

use crate::common::{Folder, explanation, verdict};
use gx_setup::packages;

const FAILS: &str = "int main(void) { return 1; }";

fn prints(stream: &str, text: &str) -> String {
    format!("#include <stdio.h>\nint main(void) {{ fputs({text:?}, {stream}); }}")
}

#[test]
fn all_that_the_compiler_or_the_linker_reads_is_an_input() {
    let library = "CFLAGS= gx cc -c sdk/limit.c && ar rcs sdk/liblimit.a limit.o";
    for (setting, source, file, text, prepare) in [
        ("CFLAGS='-isystem sdk'", "#include <limit.h>", "sdk/limit.h", "int limit = 8;", ":"),
        ("CPATH=sdk", "#include <limit.h>", "sdk/limit.h", "int limit = 8;", ":"),
        ("CFLAGS='-Lsdk -llimit'", "extern int limit;", "sdk/limit.c", "int limit = 8;", library),
        ("CFLAGS=@flags", "int limit = LIMIT;", "flags", "-DLIMIT=8", ":"),
        ("CC='sh cc.sh'", "int limit = LIMIT;", "cc.sh", "cc -DLIMIT=8 \"$@\"", ":"),
        (
            "A=",
            "extern int limit; __asm__(\".include \\\"l.inc\\\"\");",
            "l.inc",
            "limit: .long 8\n",
            ":",
        ),
    ] {
        let folder = Folder::new();
        folder
            .write("p/test_limit.c", format!("{source}\nint main(void) {{ return limit != 8; }}"));
        for (value, result) in [("8", "ok. 1 passed"), ("9", "it ended with status 1")] {
            folder.write(file, text.replace('8', value));
            let (_, report, errors) = folder.shell(&format!("{prepare}; {setting} gx test p"));
            assert!(report.contains(result), "{setting} {file}\n{report}{errors}");
        }
    }
}

#[test]
fn a_test_under_any_name_is_run_or_named() {
    let folder = Folder::new();
    let names = ["MotorTest.c", "TestMotor.c", "check_motor.c", "motor_tests.c", "test-motor.c"];
    for name in names {
        folder.write(&format!("tests/{name}"), FAILS);
    }
    folder.write("tests/table_maker.c", FAILS).write("tests/test_ok.c", "int main(void) {}");
    let (_, report, _) = folder.fails("test .", "1 passed; 5 failed; 1 ignored");
    assert!(verdict(&report, "tests/table_maker.c").contains("its name is not a test's"));
    folder.fails("test . --strict", "1 passed; 6 failed; 0 ignored");
    folder.ok("test . --strict --filter test_ok.c");
    folder.fails("test tests/table_maker.c", "it ended with status 1");
}

#[test]
fn assembly_is_built_and_replaces_a_weak_function() {
    let folder = Folder::new();
    folder
        .write("crc.c", "__attribute__((weak)) int crc(void) { return 0; }")
        .write("crc_fast.S", "#define RESULT 7\n.globl crc\ncrc: mov $RESULT, %eax\nret\n")
        .write("startup.s", ".thumb\n")
        .write("test_crc.c", "int crc(void);\nint main(void) { return crc(); }");
    let (_, report, errors) = folder.fails("test .", "it ended with status 7");
    assert!((report + &errors).contains("startup.s"));
}

#[test]
fn a_failure_counts_on_either_stream_and_with_any_status() {
    let folder = Folder::new();
    let unity = "dump\nt.c:3:a:FAIL: no\n1 Tests 1 Failures 0 Ignored\nFAIL\n";
    let leaves =
        "#include <stdlib.h>\nvoid UnityBegin(void);\nint main(void) { UnityBegin(); exit(0); }";
    folder.write("unity.c", "void UnityBegin(void) {}");
    for (name, source) in [
        ("out", prints("stdout", unity)),
        ("err", prints("stderr", unity)),
        ("tap", prints("stderr", "1..1\nnot ok 1 - a\n")),
        ("cmocka", prints("stderr", "[ RUN      ] a\n[  FAILED  ] a\n")),
        ("early", leaves.into()),
    ] {
        folder.write(&format!("test_{name}.c"), source);
        let (status, _, errors) = folder.shell(&format!("gx cc test_{name}.c unity.c -o t && ./t"));
        assert!(status == 1 && errors.contains("ended with status 0, but"), "{name}: {errors}");
    }
    let (_, report, _) = folder.fails("test . --junit r.xml", "0 passed; 5 failed");
    assert!(explanation(&report, "test_early.c").contains("without Unity's summary"));
    assert!(explanation(&report, "test_err.c::a").contains("\ndump\n"));
    assert!(String::from_utf8(folder.read("r.xml")).unwrap().contains("\ndump\n"));
}

#[test]
fn a_filter_selects_cases_and_no_two_share_a_name_in_junit() {
    let folder = Folder::new();
    folder.write("test_a.c", prints("stdout", "1..3\nok 1 - adds\nok 2 - adds\nnot ok 3 - cuts\n"));
    folder.write("test_b.c", FAILS);
    assert!(folder.ok("test . --filter adds --junit r.xml").contains("2 passed; 0 failed"));
    let xml = String::from_utf8(folder.read("r.xml")).unwrap();
    assert!(xml.contains("\"test_a.c::adds\"") && xml.contains("\"test_a.c::adds (2)\""), "{xml}");
}

#[test]
fn cpp_under_cmake_runs_on_the_machine() {
    packages::program("cmake", "cmake").unwrap();
    packages::program("make", "make").unwrap();
    packages::program("g++", "g++").unwrap();
    let folder = Folder::new();
    let lists = "cmake_minimum_required(VERSION 3.21)\nproject(p CXX)\nenable_testing()\n\
        add_executable(t t.cpp)\nadd_test(NAME by_target COMMAND t)\nadd_test(NAME by_path COMMAND ./t)";
    let source = "#include <stdio.h>\nint main() { printf(\"machine %d\\n\", __gx__); }";
    folder.write("CMakeLists.txt", lists).write("t.cpp", source);
    let (status, output, errors) = folder.shell(
        "cmake -B b --toolchain \"$(gx cc --print-cmake-toolchain)\" && cmake --build b && ctest --test-dir b -V",
    );
    assert!(status == 0 && output.matches("machine 1").count() == 2, "{output}{errors}");
}
