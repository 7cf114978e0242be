//! A file for `gx boot` is identified, and laid out in memory if it is a kernel.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    gx_fuzz::with_file("guest", file, |path| gx_fuzz::accepted(qemu::fuzzing::guest(path)));
});
