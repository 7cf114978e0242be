//! A PCX picture decodes to 24-bit colours.
#![no_main]

use gx_fuzz::accepted;
use gxlib_core::pcx::{Palette, Picture};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let _ = Palette::parse(file);
    let Some(picture) = accepted(Picture::parse(file)) else { return };
    let mut pixels = vec![0; picture.width * picture.height];
    if accepted(picture.decode(&mut pixels)).is_some() {
        assert!(pixels.iter().all(|pixel| pixel >> 24 == 0));
        let (width, height) = picture.size_within(7, 5);
        let shrunk = &mut pixels[..width * height];
        assert!(picture.decode_shrunk(shrunk, width).is_ok());
        assert!(shrunk.iter().all(|pixel| pixel >> 24 == 0));
    }
});
