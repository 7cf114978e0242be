//! A test program's output is read as TAP or Unity's lines, or as neither.
#![no_main]

use qemu::cases::{Cases, MAX_CASES};

libfuzzer_sys::fuzz_target!(|output: &str| {
    if let Some(read) = Cases::read(output) {
        assert!(read.cases.len() <= MAX_CASES);
    }
});
