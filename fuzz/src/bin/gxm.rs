//! A GXM file is described, and its content survives being packed again.
#![no_main]

use gx_fuzz::{accepted, show_either};
use gxm_core::{Content, Gxm, Info, VERSION, pack_native, pack_script, text};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    show_either(Info::of(file));
    let Some(gxm) = accepted(Gxm::parse(file)) else { return };
    assert!(file.starts_with(&gxm.header.to_bytes()));

    let packed = match gxm.content {
        Content::Native { image, entry } => pack_native(image, entry as u32, VERSION),
        Content::Script { text, payload } => pack_script(text, payload, VERSION),
    };
    match (gxm.content, Gxm::parse(&packed.unwrap()).unwrap().content) {
        (Content::Script { text, payload }, Content::Script { text: new, payload: kept }) => {
            assert_eq!(text::decode(text).trim_end(), text::decode(new).trim_end());
            assert_eq!(payload, kept);
        }
        (old, new) => assert_eq!(old, new),
    }
});
