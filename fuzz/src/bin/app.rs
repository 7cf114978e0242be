//! An app's manifest or ELF file. One that is accepted stays inside its folder, or its addresses.
#![no_main]

use gx_fuzz::{accepted, show};
use gxm_core::{
    abi::MAP_ADDRESSES,
    guidexos::{self, ElfProgram, Manifest},
};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if let Some(description) = guidexos::describe(file) {
        show(description.text);
    }
    if let Some(manifest) = accepted(Manifest::parse(file)) {
        assert!(Manifest::stays_inside(&manifest.program));
    }
    let Some(program) = accepted(ElfProgram::parse(file)) else { return };
    let pages = program.pages();
    assert!(pages.is_sorted_by(|one, next| one.end < next.start));
    assert!(
        pages.iter().all(|run| MAP_ADDRESSES.start <= run.start && run.end <= MAP_ADDRESSES.end)
    );
    for segment in &program.segments {
        let (start, end) = (segment.addresses.start, segment.addresses.end);
        assert!(segment.data.len() as u64 <= end - start);
        assert!(pages.iter().any(|run| run.start <= start && end <= run.end));
    }
});
