//! Each way for a kernel to fail is reported as what it is.

use std::time::Duration;

use qemu::{KernelTest, Machine};

#[test]
fn ring_0_tests_that_must_fail_do() {
    let tests: Vec<_> =
        KernelTest::list().unwrap().into_iter().filter(KernelTest::must_fail).collect();
    let verdicts = [
        ("panics", "kernel panic at kernel/src/testing/must_fail.rs:"),
        ("panics_with_another_message", "had to panic with \"something else\""),
        ("panics_in_a_file_of_that_name", "had to panic with \"must_fail\""),
        ("triple_faults_instead_of_panicking", "triple fault"),
        ("does_not_panic", "it returned"),
        ("triple_faults", "triple fault"),
        ("powers_off", "powered off"),
        ("prints_a_verdict", "after the verdict"),
    ];
    assert_eq!(tests.len(), verdicts.len() + 1);
    let failure = |name: &str, seconds: u64| {
        let test = tests.iter().find(|test| test.name.ends_with(&format!("::{name}"))).unwrap();
        test.run(&Machine::builder().timeout(Duration::from_secs(seconds))).unwrap_err().to_string()
    };
    for (name, verdict) in verdicts {
        let error = failure(name, 60);
        assert!(error.contains(verdict), "{name}: {error}");
    }
    // On a busy host the boot itself may miss a short deadline, which shows nothing.
    let mut errors = [1, 8, 60].into_iter().map(|seconds| failure("hangs", seconds));
    let error = errors.find(|error| !error.contains("the kernel to start")).unwrap();
    assert!(error.starts_with("timeout") && error.contains("::hangs` to end\n"), "{error}");
    assert!(error.contains("is halted at") && error.contains("hangs at "), "{error}");

    let error = failure("panics", 60);
    assert!(
        error.contains("on purpose\nbacktrace:\n   0: kernel::testing::must_fail::"),
        "{error}"
    );
    assert!(error.contains("kernel::testing::main at "), "{error}");
}

#[test]
fn the_normal_kernel_has_no_tests_in_it() {
    let kernel = std::fs::read(gx_setup::Parts::get().unwrap().kernel()).unwrap();
    assert!(!kernel.windows(9).any(|bytes| bytes == b"must_fail"));
}

#[test]
fn a_qemu_that_cannot_start_says_why() {
    let error =
        Machine::builder().qemu_arguments(["-device", "no-such-device"]).boot().err().unwrap();
    assert!(error.to_string().contains("no-such-device"), "{error}");
}
