use super::*;

fn read(output: &str) -> (Vec<String>, String) {
    let read = Cases::read(output).unwrap();
    let show = |case: &Case| {
        let place =
            case.place.as_ref().map_or(String::new(), |(file, line)| format!("{file}@{line}"));
        format!("{:?}|{}|{place}|{}", case.verdict, case.name, case.message)
    };
    (read.cases.iter().map(show).collect(), read.flaw.unwrap_or_default())
}

#[test]
fn unity_in_its_dialects() {
    let output = "t/a.c:5:adds:PASS\r\n\
        C:\\t\\a.c:9:divides(1:2):FAIL: Expected 1 Was 2. a.c:1:x:PASS\n\
        t/a.c:10:noted:INFO: fine\n\
        t/a.c:12:later:IGNORE\n\
        t/a.c:14:quick:\x1B[42mPASS\x1B[0m (1 ms)\n\
        \n-----------------------\n4 Tests 1 Failures 1 Ignored \nFAIL\n";
    let expected = [
        "Passed|adds|t/a.c@5|",
        "Failed|divides(1:2)|C:\\t\\a.c@9|Expected 1 Was 2. a.c:1:x:PASS",
        "Skipped|later|t/a.c@12|",
        "Passed|quick|t/a.c@14|",
    ];
    assert_eq!(read(output), (expected.map(String::from).into(), String::new()));

    let fixture = "Unity test run 1 of 1\n..a.c:7:TEST(g, b):FAIL: no\n\n2 Tests 1 Failures 0 Ignored\nFAIL\n";
    assert_eq!(
        read(fixture),
        (vec!["Failed|TEST(g, b)|a.c@7|no".into(), "Passed|2||".into()], String::new())
    );
}

#[test]
fn tap_with_directives_and_diagnostics() {
    let output = "TAP version 14\nok 1 - adds \\# SKIP\nnot ok 2 - divides\n#   Failed test at t/a.c line 12.\n\
        ok 3 # skip no disk\nnot ok 4 later # TODO soon\n    not ok 1 - inner\nnot ok\n  ---\n  message: 'off by one'\n  \
        at:\n    file: b.c\n    line: 7\n  ...\nnot ok 6 # SKIP\n1..6\n";
    let expected = [
        "Passed|adds # SKIP||",
        "Failed|divides|t/a.c@12|Failed test at t/a.c line 12.",
        "Skipped|3||skip no disk",
        "Skipped|later||TODO soon",
        "Failed|5|b.c@7|off by one",
        "Skipped|6||SKIP",
    ];
    assert_eq!(read(output), (expected.map(String::from).into(), String::new()));
    assert_eq!(read("1..0 # SKIP no disk\n").0, ["Skipped|all||SKIP no disk"]);
}

#[test]
fn a_list_that_is_not_whole_has_a_flaw() {
    for (output, flaw) in [
        ("a.c:1:a:PASS\n", "without Unity's summary"),
        (
            "a.c:1:a:PASS\n1 Tests 0 Failures 0 Ignored\nOK\na.c:2:b:PASS\n",
            "without Unity's summary",
        ),
        ("a.c:1:a:PASS\n1 Tests 0 Failures 0 Ignored\n", "not followed by OK"),
        ("a.c:1:a:PASS\n1 Tests 0 Failures 0 Ignored\nFAIL\n", "not followed by OK"),
        ("a.c:1:a:PASS\n2 Tests 1 Failures 0 Ignored\nFAIL\n", "but its lines have 1 tests"),
        ("1..2\nok 1\n", "plan has 2 cases, but it reported 1"),
        ("1..1\nok 1\nok 2\n", "plan has 1 cases, but it reported 2"),
        ("ok 1 - a\n", "no plan"),
        ("1..2\nok 1\nok 1\n", "case 1 came in place of case 2"),
        ("1..1\nok 1\n1..1\n", "more than one plan"),
        ("1..1\nok 1\nBail out! no disk\n", "bailed out: no disk"),
    ] {
        assert!(read(output).1.contains(flaw), "{output}: {:?}", read(output));
    }
}

#[test]
fn other_output_is_no_report() {
    for output in
        ["", "ok\n", "ok then\n", "okay 1\n", "1..5 are fine\n", "12:30:PASS\n", "a.c:1:PASSED\n"]
    {
        assert_eq!(Cases::read(output), None, "{output}");
    }
}

#[test]
fn escape_sequences_hide_no_case() {
    let output = "1..2\n\x1B[1;32mok\t1\x1B[K\n\x1B]0;a title without an end\nnot ok 2\n";
    assert_eq!(read(output), (vec!["Passed|1||".into(), "Failed|2||".into()], String::new()));
}

/// Checks the cases of a report that is whole.
#[track_caller]
fn check(output: &str, expected: &[&str]) {
    let (cases, flaw) = read(output);
    assert!(cases == expected && flaw.is_empty(), "{output}\n{cases:?}\n{flaw}");
}

#[test]
fn unity_for_each_ide() {
    for [pass, fail] in [
        ["(a.c:3) adds:PASS", "(a.c:7) divides:FAIL: no"],
        ["file://a.c:3 adds:PASS", "file://a.c:7 divides:FAIL: no"],
        [
            "<SRCREF line=3 file=\"a.c\">adds</SRCREF> PASS",
            "<SRCREF line=7 file=\"a.c\">divides</SRCREF> FAIL: no",
        ],
    ] {
        let output = format!("{pass}\n{fail}\n2 Tests 1 Failures 0 Ignored\nFAIL");
        check(&output, &["Passed|adds|a.c@3|", "Failed|divides|a.c@7|no"]);
    }
}

#[test]
fn unity_fixtures_quiet_and_verbose() {
    check(
        "Unity test run 1 of 1\n.!\n2 Tests 0 Failures 1 Ignored\nOK",
        &["Passed|1||", "Skipped|2||"],
    );
    let verbose = "Unity test run 1 of 1\nTEST(g, a)log\n PASS (1 ms)\nIGNORE_TEST(g, b)\n\
        TEST(g, c)f.c:4::FAIL:why\nTEST(g, d)log\nf.c:9::IGNORE\n4 Tests 1 Failures 2 Ignored\nFAIL";
    let expected = [
        "Passed|TEST(g, a)||",
        "Skipped|TEST(g, b)||",
        "Failed|TEST(g, c)|f.c@4|why",
        "Skipped|TEST(g, d)|f.c@9|",
    ];
    check(verbose, &expected);
}

#[test]
fn a_log_line_is_no_case() {
    let logs = "ok - link is up\nnot ok to send\n12:30:modem:FAIL\na.c:4:boots:INFO: selftest:PASS\nok 200\n";
    assert_eq!(Cases::read(logs), None);
    check(
        &format!("{logs}a.c:6:boots:PASS\n1 Tests 0 Failures 0 Ignored\nOK"),
        &["Passed|boots|a.c@6|"],
    );
    check("ok - link is up\nok\n1..1\nok - again\nok 1 - sends\n", &["Passed|sends||"]);
}

#[test]
fn tap_as_version_14_has_it() {
    check("1..2\nok 2\nok 1\n1..1\nok 1 - b\n", &["Passed|2||", "Passed|1||", "Passed|b||"]);
    check(
        "not ok 1 - page#todo\nnot ok 2 - a # b # TODO\nok 3 - \\\\ \\# #4 # Skipped: \\#5\n1..3\n",
        &["Failed|page#todo||", "Failed|a # b # TODO||", "Skipped|\\ # #4||Skipped: #5"],
    );
    check(
        "1..3\n# Subtest: a\n    not ok 1 - inner\n    1..1\nok 1 - a\n    1..2\n    ok 1\nok 2 - b\n  ---\n  log: |\n    Bail out!\n  ...\n    ok 1\n    1..1\nok 3 - c\n",
        &[
            "Failed|a||its subtest inner failed",
            "Failed|b||in its subtest, its plan has 2 cases, but it reported 1\nlog: |\nBail out!",
            "Passed|c||",
        ],
    );
    for bail in ["BAIL OUT! x", "    bail out! x"] {
        assert_eq!(read(&format!("1..1\nok 1\n{bail}\n")).1, "it bailed out: x");
    }
    assert_eq!(read("1..2\nok 3\nok 1\n").1, "case 3 came in place of case 2");
}

#[test]
fn cmocka_with_its_summary() {
    let start =
        "[==========] g: Running 3 test(s).\n[ RUN      ] a\n[       OK ] a\n[ RUN      ] b\n";
    let rest = "dump\n[  ERROR   ] --- 1 != 2\n[   LINE   ] --- t.c:9: error: Failure!\n[  FAILED  ] b\n\
        [ RUN      ] c\n[  SKIPPED ] c\n[==========] g: 3 test(s) run.\n[  PASSED  ] 1 test(s).\n\
        [  SKIPPED ] g: 1 test(s), listed below:\n[  SKIPPED ] c\n[  FAILED  ] g: 1 test(s), listed below:\n[  FAILED  ] b\n";
    let output = format!("{start}{rest}");
    check(&output, &["Passed|a||", "Failed|b|t.c@9|1 != 2", "Skipped|c||"]);
    assert_eq!(Cases::read(&output).unwrap().cases[1].output, "dump");
    assert_eq!(read(start).1, "the case b started, but has no result");
    check("[  FAILED  ] GROUP SETUP\n", &["Failed|GROUP SETUP||"]);
}

#[test]
fn cpputest_quiet_and_verbose() {
    let failure = "\nt.cpp:9: error: Failure in TEST(g, b)\n\texpected <1>\n\tbut was  <2>\n\n";
    let summary =
        "\nErrors (1 failures, 3 tests, 2 ran, 2 checks, 1 ignored, 0 filtered out, 1 ms)\n";
    let failed = "Failed|TEST(g, b)|t.cpp@9|expected <1>\nbut was  <2>";
    check(&format!(".{failure}.!{summary}"), &[failed, "Passed|2||", "Skipped|3||"]);
    let start = "TEST(g, a)log\n - 0 ms\nTEST(g, b)";
    check(
        &format!("{start}{failure} - 1 ms\nIGNORE_TEST(g, c) - 0 ms\n{summary}"),
        &["Passed|TEST(g, a)||", failed, "Skipped|TEST(g, c)||"],
    );
    assert_eq!(read(start).1, "it ended without CppUTest's summary, in TEST(g, b)");
    assert_eq!(read(summary).1, "its summary has errors");
}
