//! An object is described, disassembled, written again and linked.
#![no_main]

use gx_fuzz::{accepted, show, show_either};
use mxbox_core::{
    File, Object,
    dis::Listing,
    link::{Input, link},
};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Some(object) = accepted(Object::parse(file)) else { return };
    let file = File::Object(object.clone());
    show(&file);
    show(Listing::new(&file));

    if let Some(written) = accepted(object.to_bytes_as(object.layout)) {
        // No field names the layout, so the bytes may also fit one that is tried earlier.
        let again = Object::parse(&written).unwrap();
        assert!(again == object || again.layout != object.layout, "{object:?}\n{again:?}");
    }

    let input = |address| Input { name: "input.obj".into(), object: object.clone(), address };
    for inputs in [vec![input(None)], vec![input(Some(0xFFF0)), input(None)]] {
        show_either(link(inputs));
    }
});
