//! `gx test --coverage`.

use std::process::Command;

use crate::common::{Folder, ran};
use gx_setup::packages;

/// `LINE:COUNT` for each line of the file whose path ends in `name`.
#[track_caller]
fn counts(folder: &Folder, name: &str) -> String {
    let lcov = String::from_utf8(folder.read("c.info")).unwrap();
    let record = lcov
        .split("SF:")
        .find(|record| record.lines().next().is_some_and(|file| file.ends_with(name)));
    let lines = record.expect(&lcov).lines().filter_map(|line| line.strip_prefix("DA:"));
    lines.map(|line| line.replace(',', ":")).collect::<Vec<_>>().join(" ")
}

#[test]
#[ignore = "it takes long to build its crates"]
fn rust_is_counted_as_llvm_cov_counts_it_on_the_host() {
    let folder = Folder::new();
    folder.ok("new --lib covered");
    std::fs::remove_dir_all(folder.path("covered/tests")).unwrap();
    let report = folder
        .write("covered/src/lib.rs", include_str!("../cases/covered.rs"))
        .ok("test covered --coverage c.info");
    // From `cargo test` with -Cinstrument-coverage, and `llvm-cov export --format=lcov`.
    let on_host = "8:3 9:3 10:5 11:5 12:1 13:4 15:2 16:3 18:4 19:3 20:1 21:3 22:0 24:3 26:4 28:0 29:0 30:0 31:0 33:0 34:0 35:0 42:1 43:1 44:1 45:1 46:1 50:1 51:1 52:4 53:4 54:4 55:1 56:3 58:0";
    // By Rust 1.100, the head of a `for` and of a `match` count differently there too.
    let newer = on_host.replace(" 10:5 ", " 10:2 ").replace(" 19:3 ", " 19:4 ");
    let counted = counts(&folder, "covered/src/lib.rs");
    assert!(counted == on_host || counted == newer, "{counted}");
    let lcov = String::from_utf8(folder.read("c.info")).unwrap();
    assert!(lcov.contains("\nFN:8,") && lcov.contains("\nFNDA:4,"), "{lcov}");
    assert!(report.contains("%  covered/src/lib.rs\n") && !report.contains("gx-app"), "{report}");

    let mut genhtml = Command::new(packages::program("genhtml", "lcov").unwrap());
    // genhtml cannot take a quote in a path.
    let plain = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(folder.path("covered"), plain.path().join("covered")).unwrap();
    let lcov =
        lcov.replace(folder.path("").to_str().unwrap(), &format!("{}/", plain.path().display()));
    std::fs::write(plain.path().join("c.info"), lcov).unwrap();
    let (status, output, errors) = ran(genhtml.args(["c.info", "-o", "html"]).current_dir(&plain));
    assert!(status == 0 && output.contains("lines......:"), "{output}{errors}");
}

const LIBRARY: &str = "int steps(int n) {
    int count = 0;
    while (n != 1) {
        if (n % 2)
            n = 3 * n + 1;
        else
            n /= 2;
        count++;
    }
    return count;
}
int unused(void) {
    return 7;
}
";

fn c_project() -> Folder {
    let folder = Folder::new();
    folder.write("p/steps.c", LIBRARY).write("p/main.c", "int main(void) {\n    return 0;\n}");
    folder.write("p/test_six.c", "int steps(int);\nint main(void) { return steps(6) != 8; }");
    folder
}

#[test]
fn c_is_counted_as_gcov_counts_it_on_the_host() {
    let folder = c_project();
    assert_eq!(folder.shell("CC=cc gx test p --coverage c.info").0, 0);
    let script = "cc --coverage -c p/steps.c p/test_six.c && cc --coverage steps.o test_six.o && ./a.out && gcov -t steps.c";
    let (_, listing, errors) =
        ran(Command::new("sh").args(["-c", script]).current_dir(folder.path("")));
    let row = |line: &str| {
        let [count, number, _] = line.splitn(3, ':').map(str::trim).collect::<Vec<_>>()[..] else {
            return None;
        };
        (count != "-").then(|| format!("{number}:{}", count.replace("#####", "0")))
    };
    let on_host = listing.lines().filter_map(row).collect::<Vec<_>>().join(" ");
    assert!(on_host.contains("3:9 ") && on_host.ends_with("13:0"), "{listing}{errors}");
    assert_eq!(counts(&folder, "p/steps.c"), on_host);
    assert_eq!(counts(&folder, "p/main.c"), "1:0 2:0");
    let lcov = String::from_utf8(folder.read("c.info")).unwrap();
    for record in ["FN:1,steps", "FNDA:1,steps", "FN:12,unused", "FNDA:0,unused"] {
        assert!(lcov.lines().any(|line| line == record), "{record}\n{lcov}");
    }
}

#[test]
#[ignore = "it takes long, waiting for timeouts"]
fn tests_that_fault_or_hang_count_too_with_either_compiler() {
    packages::program("clang", "clang").unwrap();
    for compiler in ["cc", "clang"] {
        let folder = c_project();
        folder.write(
            "p/test_fault.c",
            "int steps(int);\nint main(void) { steps(2); return *(volatile int *)8; }",
        );
        folder.write("p/test_hang.c", "int steps(int);\nint main(void) { steps(4); for (;;); }");
        let mut command = folder.command(&["test", "p", "--coverage", "c.info", "--timeout", "3"]);
        let (_, report, errors) = ran(command.env("CC", compiler));
        assert!(report.contains("1 passed; 2 failed"), "{report}{errors}");
        let counts = counts(&folder, "p/steps.c");
        assert!(
            counts.starts_with("1:3 2:3 3:14 4:11 5:2 ") && counts.contains(" 13:0"),
            "{compiler}: {counts}"
        );
    }
}

#[test]
fn a_run_that_counts_nothing_says_so_and_leaves_no_old_report() {
    let folder = Folder::new();
    folder.write("a.gxt", "$ pwd").write("c.info", "old");
    folder.fails("test a.gxt --coverage c.info", "there is no coverage");
    assert_eq!(folder.read("c.info"), b"");
}
