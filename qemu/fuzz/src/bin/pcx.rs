//! A PCX picture decodes to 24-bit colours.
#![no_main]

use gx_fuzz::accepted;
use gxlib_core::pcx::Picture;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Some(picture) = accepted(Picture::parse(file)) else { return };
    let mut pixels = vec![0; picture.width * picture.height];
    if accepted(picture.decode(&mut pixels)).is_some() {
        assert!(pixels.iter().all(|pixel| pixel >> 24 == 0));
    }
});
