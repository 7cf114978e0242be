//! An ELF executable that is accepted becomes a native GXM file.
#![no_main]

use gx_fuzz::accepted;
use gxm_core::{Content, Gxm, VERSION, elf};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Some(packed) = accepted(elf::pack(file, VERSION)) else { return };
    let gxm = Gxm::parse(&packed).unwrap();
    assert!(matches!(gxm.content, Content::Native { .. }) && gxm.warnings.is_empty());
});
