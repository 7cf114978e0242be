//! Shared by the tests that boot a machine.
#![allow(dead_code, reason = "each test file uses a part")]

use std::path::{Path, PathBuf};

use qemu::{Builder, Machine};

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

/// Seeded random numbers (SplitMix64).
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mix = |value: u64, shift: u32| value ^ value >> shift;
        mix(
            mix(mix(self.0, 30).wrapping_mul(0xBF58_476D_1CE4_E5B9), 27)
                .wrapping_mul(0x94D0_49BB_1331_11EB),
            31,
        ) as usize
            % limit
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.below(256) as u8).collect()
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}
