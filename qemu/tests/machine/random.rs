//! The system call for random bytes.

use std::collections::HashSet;

use anyhow::Result;

use crate::common::{probe, run};
use qemu::Machine;

/// Takes 4096 bytes twice from each of two boots.
fn check_bytes(processor: &str) -> Result<()> {
    let builder = Machine::builder().program(probe()).qemu_arguments(["-cpu", processor]);
    let mut words: HashSet<u64> = HashSet::new();
    for _ in 0..2 {
        let mut machine = builder.boot()?;
        for _ in 0..2 {
            for line in run(&mut machine, "run probe.gxm random-bytes", 0).lines() {
                words.insert(u64::from_str_radix(line, 16)?);
            }
        }
        machine.power_off()?;
    }
    assert_eq!(words.len(), 2048, "words repeat");
    for bit in 0..64 {
        // The bounds are nine standard deviations from the mean.
        let ones: usize = words.iter().filter(|&word| word >> bit & 1 == 1).count();
        assert!((820..1228).contains(&ones), "bit {bit} is set {ones} times");
    }
    Ok(())
}

#[test]
fn bytes_are_even_and_differ_between_boots() -> Result<()> {
    check_bytes("max")
}

#[test]
fn a_processor_without_rdrand_gives_such_bytes_too() -> Result<()> {
    check_bytes("max,-rdrand")
}
