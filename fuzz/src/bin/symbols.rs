//! A program's ELF file gives a backtrace and a coverage report. The input's last bytes stand for
//! where it stopped, its stack and its counters.
#![no_main]

use gx_fuzz::{RUN_SIZE, show, show_either};
use qemu::fuzzing::{backtrace, coverage};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((elf, [low, high, words @ ..])) = input.split_last_chunk::<RUN_SIZE>() {
        show(backtrace(elf, u16::from_le_bytes([*low, *high]).into(), words));
        show_either(coverage(elf, words));
    }
});
