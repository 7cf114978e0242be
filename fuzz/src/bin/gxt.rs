//! A `.gxt` test is parsed or its mistake is explained.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    gx_fuzz::accepted(qemu::gxt::Test::parse(file));
});
