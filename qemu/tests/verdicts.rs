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
        ("hangs_after_printing_a_verdict", "timeout"),
    ];
    assert_eq!(tests.len(), verdicts.len());
    for (name, verdict) in verdicts {
        // Only the hang may need the deadline, so the others would say "timeout" if they waited for it.
        let machine = Machine::builder().timeout(Duration::from_secs(if verdict == "timeout" {
            1
        } else {
            60
        }));
        let error = tests
            .iter()
            .find(|test| test.name.ends_with(&format!("::{name}")))
            .unwrap()
            .run(&machine)
            .unwrap_err();
        assert!(error.to_string().contains(verdict), "{name}: {error}");
    }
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
