//! A frame of `defmt` is decoded. The input has the names of symbols, a NUL, and the frame.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some(end) = input.iter().position(|&byte| byte == 0) {
        qemu::fuzzing::defmt(&String::from_utf8_lossy(&input[..end]), &input[end + 1..]);
    }
});
