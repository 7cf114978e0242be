//! C projects as people lay them out, and `gx.toml`.

use crate::common::{Folder, explanation, verdict};

fn project(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    for (name, text) in files {
        folder.write(name, text);
    }
    folder
}

fn expects(expression: &str, value: i32) -> String {
    format!(
        "int level(void), adc_read(void);\nint main(void) {{ return ({expression}) != {value}; }}"
    )
}

const ADC: &str = "int adc_read(void) { return 1; }\nint level(void) { return 10 * adc_read(); }";

#[test]
fn any_folder_of_headers_is_searched_but_after_the_librarys() {
    let folder = project(&[
        ("Core/Inc/sum.h", "#define SUM 3"),
        ("Drivers/hal/gpio/pin.h", "#define PIN 4"),
        ("Drivers/win32/time.h", "#error"),
        (
            "Tests/SumTest.c",
            "#include <sum.h>\n#include <gpio/pin.h>\n#include <time.h>\nint main(void) { return SUM + PIN - 7; }",
        ),
    ]);
    assert!(folder.ok("test").contains("1 passed"));
}

#[test]
fn a_fake_replaces_a_function_for_its_own_test_and_even_within_its_file() {
    let folder = project(&[
        ("src/adc.c", ADC),
        ("tests/test_own.c", &(expects("level()", 70) + "int adc_read(void) { return 7; }")),
        ("tests/test_real.c", &expects("level()", 10)),
        ("tests/test_cases.c", "int adc_read(void) { return 9; }\nvoid test_nothing(void) {}"),
    ]);
    assert!(folder.ok("test .").contains("3 passed"));

    folder.write("tests/fakes.c", "int adc_read(void) { return 5; }");
    folder.write("tests/test_real.c", expects("level()", 50));
    folder.write("tests/test_adc.c", expects("level()", 10));
    assert!(folder.ok("test .").contains("4 passed"));

    folder.write("tests/fakes.c", "#error broken\nint adc_read(void) { return 5; }");
    folder.fails("test . --filter test_real.c", "it needs `adc_read` from tests/fakes.c");
}

#[test]
#[ignore = "it takes long to compile C++"]
fn a_fake_does_not_pass_for_cpp_that_does_not_compile() {
    let header = "int speed();\nstruct Motor { int load() const; };";
    let folder = project(&[
        ("motor.h", header),
        ("src/motor.cpp", "#include \"motor.h\"\nint speed() { return oops; }"),
        (
            "mocks/fakes.cpp",
            "#include \"motor.h\"\nint speed() { return 0; }\nint Motor::load() const { return 0; }",
        ),
        (
            "tests/test_motor.cpp",
            "#include \"motor.h\"\nint main() { return speed() + Motor().load(); }",
        ),
    ]);
    folder.fails("test .", "it needs `speed` from src/motor.cpp");
    folder.write("src/motor.cpp", "#include \"motor.h\"\nint Motor::load() const { return oops; }");
    folder.fails("test .", "it needs `Motor::load` from src/motor.cpp");
    // Neither of these is `Motor::load`.
    folder.write("src/motor.cpp", "int load() { return oops; }\nMotor::~Motor() {}").ok("test .");

    let forgets = "void test_one() {}\nvoid test_two() {}\nint main() { test_one(); }";
    let report = folder.write("tests/test_motor.cpp", forgets).ok("test .");
    assert!(report.contains("::test_two ... ignored") && report.contains("1 ignored"), "{report}");
}

#[test]
fn a_test_function_that_never_runs_is_listed() {
    let folder = project(&[
        (
            "tests/test_a.c",
            "void test_runs(void) {}\nstatic void test_static(void); // test_static\nstatic void test_static(void) {}\n\
            #if 0\nstatic void test_off(void) {}\n#endif\n__attribute__((constructor)) static void test_early(void) {}\n\
            void test_dead(void) {}\nvoid run_all(void) { test_dead(); }",
        ),
        ("tests/test_b.c", "void test_live(void) {}\nint main(void) { test_live(); }"),
    ]);
    assert!(folder.shell("CFLAGS=-s gx test .").1.contains("2 passed; 0 failed; 1 ignored"));
    let report = folder.shell("CFLAGS=-fvisibility=hidden gx test .").1;
    assert!(report.contains("2 passed; 0 failed; 2 ignored"), "{report}");
    for name in ["tests/test_a.c::test_static", "tests/test_a.c::test_dead"] {
        assert_eq!(verdict(&report, name), "ignored (not run: nothing calls it)");
    }
}

#[test]
fn only_a_file_that_a_test_needs_can_fail_it() {
    let chip = "int sleep_now(void) { __asm__(\"wfi\"); return 0; }";
    let folder = project(&[
        ("src/adc.c", ADC),
        ("src/idle.c", chip),
        ("src/uart.c", "void absent(void);\nvoid send(void) { absent(); }"),
        (
            "src/board.c",
            "void absent(void);\n__attribute__((constructor)) static void up(void) { absent(); }",
        ),
        ("ports/a.c", "int port(void) { return 0; }"),
        ("ports/b.c", "int port(void) { return 1; }"),
        ("tests/test_level.c", &expects("level()", 10)),
    ]);
    let (status, _, errors) = folder.gx(&["test", "."]);
    assert!(
        status == 0 && errors.contains("src/idle.c") && errors.contains("src/board.c"),
        "{errors}"
    );

    // The weak default must not pass for the function that does not compile.
    folder.write("src/board.c", "__attribute__((weak)) int sleep_now(void) { return 0; }");
    for name in ["sleep_now", "port", "lost"] {
        let source = format!("int {name}(void);\nint main(void) {{ return {name}(); }}");
        folder.write(&format!("tests/test_{name}.c"), source);
    }
    let (_, report, _) = folder.fails("test .", "1 passed; 3 failed");
    for (name, cause) in [
        ("sleep_now", "exclude = [\"src/idle.c\"]"),
        ("port", "ports/a.c and ports/b.c both define `port`"),
        ("lost", "undefined reference to `lost'\nnote: neither"),
    ] {
        assert!(explanation(&report, &format!("tests/test_{name}.c")).contains(cause), "{report}");
    }
    folder.write("gx.toml", "[c]\nexclude = ['src/idle.c', '*/b.c', 'tests/test_lost.c']");
    assert!(folder.ok("test .").contains("3 passed"));
}

#[test]
fn strong_beats_weak_and_constructors_and_mains_functions_are_linked() {
    let folder = project(&[
        ("a.c", "__attribute__((weak)) int adc_read(void) { return 1; }\nint count;"),
        ("b.c", "int adc_read(void) { return 2; }"),
        (
            "c.c",
            "extern int count;\n__attribute__((constructor)) static void add(void) { count = 30; }",
        ),
        (
            "main.c",
            "extern int count;\nint level(void) { return count; }\nint main(void) { return 9; }",
        ),
        ("test_all.c", &expects("adc_read() + level()", 32)),
    ]);
    folder.ok("test .");
}

/// As much of Unity as a runner uses.
const UNITY_H: &str = "#include <setjmp.h>
extern struct Unity { const char *CurrentTestName; int CurrentTestLineNumber, NumberOfTests, failed, failures; jmp_buf out; } Unity;
#define TEST_PROTECT() (setjmp(Unity.out) == 0)
#define TEST_ASSERT(holds) if (!(holds)) Unity.failed = 1, longjmp(Unity.out, 1)
void UnityBegin(const char *), UnityConcludeTest(void); int UnityEnd(void);";
const UNITY_C: &str = r#"#include <stdio.h>
#include "unity.h"
struct Unity Unity; static const char *file;
void UnityBegin(const char *name) { file = name; }
void UnityConcludeTest(void) {
    printf("%s:%d:%s:%s\n", file, Unity.CurrentTestLineNumber, Unity.CurrentTestName, Unity.failed ? "FAIL" : "PASS");
    Unity.failures += Unity.failed, Unity.failed = 0;
}
int UnityEnd(void) {
    printf("%d Tests %d Failures 0 Ignored\n%s\n", Unity.NumberOfTests, Unity.failures, Unity.failures ? "FAIL" : "OK");
    return Unity.failures;
}"#;

#[test]
fn a_runner_gets_its_own_tests_and_tests_without_one_get_a_runner() {
    let suite = |value: i32| {
        format!(
            "int value;\nvoid setUp(void) {{ value = {value}; }}\nint test_same(void) {{ return value; }}\n"
        )
    };
    let runner = |value: i32| {
        format!(
            "void setUp(void); int test_same(void);\nint main(void) {{ setUp(); return test_same() != {value}; }}"
        )
    };
    let folder = project(&[
        ("test/test_a.c", &(suite(1) + "void test_forgotten(void) {}")),
        ("test/test_b.c", &suite(2)),
        ("test/runners/test_a_Runner.c", &runner(1)),
        ("test/runners/test_b_Runner.c", &runner(2)),
        (
            "test/test_plain.c",
            "#include <assert.h>\nvoid test_one(void) {}\nvoid test_two(void) { assert(0); }",
        ),
        (
            "test/test_unity.c",
            "#include \"unity.h\"\n#include \"mock_bus.h\"\nint ready;\nvoid setUp(void) { ready = 1; }\n\
            void test_passes(void) { TEST_ASSERT(ready); }\nvoid test_fails(void) { TEST_ASSERT(0); }\n\
            void test_expects(void) { expected = 1; }\nvoid test_with(int value) {}",
        ),
        ("test/mock_bus.h", "extern int expected;"),
        (
            "test/mock_bus.c",
            "#include \"unity.h\"\nint expected;\nvoid mock_bus_Init(void) { expected = 0; }\n\
            void mock_bus_Verify(void) { TEST_ASSERT(!expected); }\nvoid mock_bus_Destroy(void) {}",
        ),
        ("vendor/unity/src/unity.h", UNITY_H),
        ("vendor/unity/src/unity.c", UNITY_C),
        ("vendor/unity/test/test_itself.c", "int main(void) { return 1; }"),
    ]);
    let (_, report, _) = folder.fails("test .", "4 passed; 3 failed; 3 ignored");
    for (name, expected) in [
        ("test/runners/test_a_Runner.c", "ok"),
        ("test/runners/test_b_Runner.c", "ok"),
        ("test/test_a.c::test_forgotten", "ignored (not run: nothing calls it)"),
        ("test/test_plain.c::test_one", "ok"),
        ("test/test_plain.c", "FAILED"),
        ("test/test_unity.c::test_passes", "ok"),
        ("test/test_unity.c::test_expects", "FAILED"),
        ("test/test_unity.c::test_with", "ignored (not run: nothing calls it)"),
        ("vendor/unity", "ignored (not run: it is a library, with tests of its own)"),
    ] {
        assert_eq!(verdict(&report, name), expected, "{report}");
    }
    assert!(
        explanation(&report, "test/test_unity.c::test_fails").starts_with("test/test_unity.c:6")
    );
    assert_eq!(verdict(&folder.ok("test test/test_b.c"), "test/runners/test_b_Runner.c"), "ok");
}

const SETTINGS: &str = "[c]
include = ['../sdk']
flags = ['-DSCALE=4', '-include config.h']
tests = ['checks/*.c']
[machine]
env = ['MODE=file', 'KEPT=1']
add = 'config.h=seen.txt'
";

#[test]
fn settings_apply_from_anywhere_and_flags_override_them() {
    let check = "#include <stdio.h>\n#include <stdlib.h>\n#include <sdk.h>\nint main(void) {\n\
        printf(\"%d %s %s %d\\n\", SCALE + SDK + CONFIG, getenv(\"MODE\"), getenv(\"KEPT\"), !!fopen(\"seen.txt\", \"r\")); }";
    let folder = project(&[
        ("sdk/sdk.h", "#define SDK 20"),
        ("p/config.h", "#define CONFIG 100"),
        ("p/checks/scale.c", check),
        ("p/main.c", check),
        ("q/test_other.c", "#include <stdlib.h>\nint main(void) { return !!getenv(\"KEPT\"); }"),
    ]);
    let saved = format!("\u{FEFF}{}", SETTINGS.replace('\n', "\r\n"));
    folder.write("p/gx.toml", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    let report = folder.ok("test . --show-output");
    assert!(report.contains("2 passed") && report.contains("124 file 1 1\n"), "{report}");
    assert!(folder.ok("test p/checks --show-output --env MODE=flag").contains("124 flag 1 1\n"));
    assert_eq!(folder.ok("exec p"), "124 file 1 1\n");
    assert_eq!(folder.ok("exec p/main.c"), "124 file 1 1\n");
}

#[test]
fn a_mistake_in_the_settings_is_named_with_its_line() {
    let folder = project(&[("test_a.c", "int main(void) {}")]);
    for (text, cause) in [
        ("[c]\n\nexclud = []", "gx.toml:3: unknown key `exclud`"),
        ("[rust]", "gx.toml:1: unknown key `rust`"),
        ("[c]\nflags = '-O1'", "gx.toml:2: invalid type"),
        ("[c]\nflags = [", "gx.toml:2: "),
        ("[c]\ninclude = ['gone']", "gx.toml:2: there is no folder gone"),
        ("[c]\ntests = ['check/*.c']", "gx.toml:2: `check/*.c` matches no source file"),
        ("[c]\ntests = ['[']", "gx.toml:2: "),
        ("[machine]\nmemory = 64\nram = 1", "gx.toml:3: unknown key `ram`"),
        ("[machine]\nmemory = 'lots'", "gx.toml:2: `memory`: expected a number of MiB"),
        ("[machine]\nmemory = [1, 2]", "gx.toml:2: `memory` takes one value"),
        ("[machine]\nhardware = 1", "gx.toml:2: `hardware`: expected true or false"),
        ("[machine]\nmemory = 8", "8 MiB of memory"),
    ] {
        folder.write("gx.toml", text).fails("test", cause);
    }
    folder.ok("test --memory 64");
}
