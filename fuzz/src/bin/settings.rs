//! A `gx.toml` is read, or its mistake is explained.
#![no_main]

use gx_setup::Settings;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    gx_fuzz::with_file(Settings::FILE, file, |path| gx_fuzz::accepted(Settings::for_path(path)));
});
