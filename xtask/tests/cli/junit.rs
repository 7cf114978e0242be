//! However a run ends, its JUnit file is not an earlier run's.

use std::{
    io::{BufRead, BufReader, Read},
    process::Stdio,
};

use crate::common::{Folder, ran};
use rustix::process::{Pid, Signal, kill_process};

/// A folder with a green report in it.
fn after_a_green_run() -> Folder {
    let folder = Folder::new();
    folder.write("t/a.gxt", "$ pwd").ok("test t --junit r.xml");
    assert_eq!(cases(&folder), ["t/a.gxt"]);
    folder
}

/// Each case's name, with the kind and the message of its failure.
fn cases(folder: &Folder) -> Vec<String> {
    let xml = String::from_utf8(folder.read("r.xml")).unwrap();
    let report = roxmltree::Document::parse(&xml).unwrap();
    let describe = |case: roxmltree::Node| {
        let failure = case.first_element_child().map_or(String::new(), |failure| {
            format!(" {}: {}", failure.tag_name().name(), failure.attribute("message").unwrap())
        });
        format!("{}{failure}", case.attribute("name").unwrap())
    };
    report.descendants().filter(|node| node.has_tag_name("testcase")).map(describe).collect()
}

#[test]
fn an_error_in_setting_up_is_in_the_report() {
    let folder = after_a_green_run();
    folder.fails("test t --filter none --junit r.xml", "found no test");
    assert_eq!(cases(&folder), ["gx test error: found no test whose name holds \"none\""]);

    let folder = after_a_green_run();
    let (status, ..) =
        ran(folder.command(&["test", "t", "--junit=r.xml"]).env("GX_QEMU", "absent"));
    assert!(status == 1 && cases(&folder)[0].starts_with("gx test error: GX_QEMU names absent"));
    assert!(folder.fails("test t --junit t", "t: Is a directory").1.is_empty());
}

#[test]
fn a_signal_reports_what_has_finished() {
    for (signal, status) in
        [(Signal::TERM, Some(143)), (Signal::INT, Some(130)), (Signal::KILL, None)]
    {
        let folder = after_a_green_run();
        folder.write("t/b.gxt", "$ nope").write("t/c.gxt", "timeout 600\nwindow Never");
        let mut gx = folder.command(&["test", "t", "-j1", "--junit=r.xml"]);
        let mut gx = gx.stdout(Stdio::piped()).spawn().unwrap();
        let mut stdout = BufReader::new(gx.stdout.take().unwrap());
        assert!(stdout.by_ref().lines().any(|line| line.unwrap().ends_with("FAILED")));
        kill_process(Pid::from_child(&gx), signal).unwrap();
        let rest = std::io::read_to_string(stdout).unwrap();
        assert_eq!(gx.wait().unwrap().code(), status);

        let cases = cases(&folder);
        if signal == Signal::KILL {
            assert_eq!(cases, ["gx test error: the run did not finish"]);
        } else {
            assert!(
                rest.contains("nope")
                    && rest.contains("1 passed; 1 failed; 0 ignored; 1 unfinished")
            );
            assert!(cases[0] == "t/a.gxt" && cases[1].starts_with("t/b.gxt failure"));
            assert!(cases[2].starts_with("t/c.gxt error: interrupted by SIG"), "{cases:?}");
        }
    }
}

#[test]
fn a_signal_reports_the_c_programs_that_have_finished() {
    let folder = Folder::new();
    for (name, body) in [("a", "return 1;"), ("b", ""), ("c", "for (;;);")] {
        folder.write(&format!("test_{name}.c"), format!("int main(void) {{ {body} }}"));
    }
    // With a QEMU for each program, the third start shows that two have ended.
    let qemu = gx_setup::packages::qemu().unwrap();
    let wrapper = format!(
        "#!/bin/sh\ncase \"$*\" in *-kernel*) echo >>starts;; esac\n\
        [ $(wc -l <starts) = 3 ] && kill $PPID\nexec {} \"$@\"",
        qemu.display()
    );
    let line =
        "chmod +x qemu; : >starts; GX_QEMU=$PWD/qemu gx test . -j1 --fresh --junit r.xml || true";
    let report = folder.write("qemu", wrapper).shell(line).1;
    assert!(report.contains("1 passed; 1 failed; 0 ignored; 1 unfinished"), "{report}");
    assert_eq!(cases(&folder)[1..], ["test_b.c", "test_c.c error: interrupted by SIGTERM"]);
}

#[test]
fn a_closed_pipe_does_not_turn_a_failure_into_a_success() {
    let folder = Folder::new();
    folder.write("a.gxt", "$ nope").write("bad.txt", "no script");
    // The report goes to the closed pipe too, in the second.
    for line in ["gxm check bad.txt", "test a.gxt --junit /dev/stderr", "test a.gxt --show-memory"]
    {
        let (_, closed) = std::io::pipe().unwrap();
        let mut gx = folder.command(&line.split(' ').collect::<Vec<_>>());
        if line.contains("stderr") {
            gx.stdout(Stdio::null()).stderr(closed)
        } else {
            gx.stdout(closed)
        };
        assert!(matches!(gx.status().unwrap().code(), Some(1 | 141)), "{line}");
    }
}
