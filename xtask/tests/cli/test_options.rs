//! `--env`, `--repeat`, `--fail-fast` and `--show-output`, and the files of a C test.

use crate::common::{Folder, explanation, verdict};

const INCLUDES: &str = "#include <stdio.h>\n#include <stdlib.h>\n#include <unistd.h>\n";

#[test]
#[ignore = "it takes long to build its crates"]
fn only_the_variables_that_are_named_reach_the_program() {
    let folder = Folder::new();
    let lists = "int main(int n, char **words, char **all) { while (*all) puts(*all++); }";
    folder.write("e.c", format!("{INCLUDES}{lists}"));
    let line = "A=host B=hidden gx exec e.c --env C=1 --env A --env 'C=x=é y' --env D= --env UNSET";
    assert_eq!(folder.shell(line).1, "A=host\nC=x=é y\nD=\n");
    assert_eq!(folder.shell("gx cc e.c && A=1 GX_RUNNER_OPTIONS='--env A' ./a.out").1, "A=1\n");
    folder
        .write("a.gxt", "env MODE=step\nprogram e.c\n$ run e.gxm\nexpect MODE=step")
        .ok("test a.gxt");
    folder.fails("exec e.c --env =1", "expected NAME=VALUE");

    folder.ok("new --lib variables");
    let test = "#[test] fn sees() { assert_eq!(gx_test::app::var(\"A\").unwrap(), \"1\"); }";
    folder.append("variables/src/lib.rs", test).write("variables/gx.toml", "machine.env = ['A=1']");
    assert_eq!(verdict(&folder.ok("test variables"), "variables::sees"), "ok");
    assert_eq!(folder.cargo("variables", "test --lib sees").0, 0);
}

#[test]
fn a_test_that_fails_now_and_then_is_found_by_repeating_it() {
    let folder = Folder::new();
    let flaky = "int main(void) { char byte; getentropy(&byte, 1); return byte & 3; }";
    folder
        .write("test_flaky.c", format!("{INCLUDES}{flaky}"))
        .write("test_sound.c", "int main(void) {}");
    let (_, report, _) = folder.fails("test test_flaky.c --repeat 20", "0 passed; 1 failed");
    assert!(explanation(&report, "test_flaky.c").contains(" of 20\n"), "{report}");

    // Each run starts QEMU once.
    let qemu = gx_setup::packages::qemu().unwrap();
    let wrapper = format!(
        "#!/bin/sh\ncase \"$*\" in *-kernel*) echo >>starts;; esac\nexec {} \"$@\"",
        qemu.display()
    );
    folder.write("qemu", wrapper).write("a.gxt", "$ pwd");
    let line = "chmod +x qemu; GX_QEMU=$PWD/qemu gx test test_sound.c a.gxt --repeat 3 --fresh";
    assert!(folder.shell(line).1.contains("2 passed"));
    assert_eq!(folder.read("starts").len(), 6);
}

#[test]
fn after_a_failure_the_other_tests_are_only_named() {
    let folder = Folder::new();
    folder.write("g/a.gxt", "$ pwd").write("g/b.gxt", "$ nope").write("g/c.gxt", "$ pwd");
    let (_, report, _) = folder.fails("test g --fail-fast -j1", "1 passed; 1 failed; 1 ignored");
    assert!(verdict(&report, "g/c.gxt").contains("--fail-fast"));
    folder.write("test_a.c", "int main(void) { return 1; }").write("test_b.c", "int main(void) {}");
    folder.fails("test . --fail-fast -j1", "0 passed; 1 failed; 4 ignored");
}

#[test]
fn the_output_of_a_case_that_passes_is_shown_on_request() {
    let folder = Folder::new();
    let source = "int main(void) { puts(\"1..1\\na word\\nok 1 - talks\"); }";
    folder.write("test_a.c", format!("{INCLUDES}{source}"));
    assert!(!folder.ok("test .").contains("a word"));
    assert!(
        folder.ok("test . --show-output").contains("---- test_a.c::talks stdout ----\na word\n")
    );
}

#[test]
fn a_test_finds_its_data_and_the_runner_brings_its_reports_back() {
    let folder = Folder::new();
    let source = r#"
        static void save(const char *path) { FILE *file = fopen(path, "w"); if (file) fputs("new", file), fclose(file); }
        int main(int count, char **words) {
            char path[32];
            sprintf(path, "inputs/%d.txt", count);
            save("./out/report.xml"), save("draft"), save("removed"), save("../above"), save("/absolute");
            return rename("draft", "final") || remove("removed") || access(path, F_OK);
        }"#;
    folder
        .write("p/tests/test_io.c", format!("{INCLUDES}{source}"))
        .write("p/tests/inputs/1.txt", "");
    folder.ok("test p");
    assert!(!folder.path("p/tests/final").exists() && !folder.path("final").exists());
    folder.fails("test p --add p/tests/test_io.c", "it ended with status 1");

    folder.write("p/tests/out/report.xml", "old");
    let ran =
        folder.shell("cd p/tests && gx cc -w test_io.c -o t && ./t && find .. -type f | sort");
    let files = "../tests/final ../tests/inputs/1.txt ../tests/out/report.xml ../tests/t ../tests/test_io.c ";
    assert_eq!((ran.0, &*ran.1.replace('\n', " "), &*ran.2), (0, files, ""));
    assert_eq!(folder.read("p/tests/out/report.xml"), b"new");
}

#[test]
fn a_log_that_the_program_has_not_seen_is_not_replaced() {
    let folder = Folder::new();
    let source = "int main(void) { puts(\"programs\"); fputs(\"+\", fopen(\"log\", \"a\")); }";
    // The default ramdisk has a folder of that name.
    folder.write("t.c", format!("{INCLUDES}{source}")).write("log", "old").write("programs", "");
    let (status, _, errors) = folder.shell("gx cc t.c && ./a.out && gx runner --add t.c a.out");
    assert!(status == 0 && errors.contains("log: warning: it is left as it was"), "{errors}");
    assert_eq!(folder.read("log"), b"old+");
}

#[test]
fn the_total_time_includes_the_c_programs() {
    let folder = Folder::new();
    folder.write("test_nap.c", format!("{INCLUDES}int main(void) {{ usleep(300000); }}"));
    let report = folder.shell("CLICOLOR_FORCE=1 gx test test_nap.c").1;
    assert!(report.contains("test test_nap.c ... \x1b[32mok\x1b[0m\n"), "{report}");
    let seconds = report.split_once("finished in ").unwrap().1.trim_end().trim_end_matches('s');
    assert!(seconds.parse::<f64>().unwrap() >= 0.3, "{report}");
}
