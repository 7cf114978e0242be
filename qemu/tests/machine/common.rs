//! Shared by the tests that boot a machine.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

pub use fastrand::Rng;
use qemu::{Builder, Machine};

/// The timeout for a machine that has seconds of work to do, on a host that may be very busy.
pub const LONG_TIMEOUT: Duration = Duration::from_secs(300);

/// A file or folder among a core crate's cases.
pub fn case(core: &str, name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../{core}-core/tests/cases")).join(name)
}

/// A machine with all the cases, in the folders `gxm`, `gxlib` and `mxbox`.
pub fn with_cases() -> Builder {
    ["gxm", "gxlib", "mxbox"]
        .into_iter()
        .fold(Machine::builder(), |builder, core| builder.add_as(case(core, ""), core))
}

/// A native GXM of this code.
pub fn native(code: &[u8]) -> Vec<u8> {
    gxm_core::pack_native(code, 0, 1).unwrap()
}

/// Runs a command that must end with `status`, and returns all it printed.
#[track_caller]
pub fn run(machine: &mut Machine, command: &str, status: i32) -> String {
    let output = machine.run(command).unwrap();
    assert_eq!(output.status, status, "{command}\n{}", output.text);
    output.text
}

/// Runs a command that must end with `status` and print `text`.
#[track_caller]
pub fn expect(machine: &mut Machine, command: &str, status: i32, text: &str) {
    let printed = run(machine, command, status);
    assert!(printed.contains(text), "`{command}` did not print {text:?}:\n{printed}");
}

/// The package of the program that misbehaves on request.
pub fn probe() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../apps/probe")
}

pub fn random_bytes(random: &mut Rng, count: usize) -> Vec<u8> {
    (0..count).map(|_| random.u8(..)).collect()
}

pub fn pick<T: Copy>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())]
}
