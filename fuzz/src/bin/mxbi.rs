//! A binary is described, and survives being written again and being disassembled.
#![no_main]

use gx_fuzz::{accepted, show};
use mxbox_core::{Binary, File, asm, dis::Listing};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Some(file) = accepted(File::parse(file)) else { return };
    show(&file);
    let File::Binary(binary) = &file else { return };

    let listing = Listing::new(&file).to_string();
    let built = asm::build("listing.asm", &listing, &mut asm::NoFiles)
        .unwrap_or_else(|errors| panic!("{errors}"));
    assert!(built.binary.used_image() == binary.used_image(), "{listing}");

    let Some(written) = accepted(binary.to_bytes()) else { return };
    let again = Binary::parse(&written).unwrap();
    assert_eq!((again.used_image(), &again.labels), (binary.used_image(), &binary.labels));
});
