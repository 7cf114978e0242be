//! A PE file that is accepted loads without touching anything outside its image. The input is the
//! file, and then the four bytes of a GXM header's entry.
#![no_main]

use gx_fuzz::{accepted, show};
use gxm_core::{
    Gxm, VERSION, describe,
    guidexos::{self, Modules},
    pe::{self, Executable},
};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((file, &entry)) = input.split_last_chunk() else { return };
    let Some(packed) = accepted(pe::pack(file, u32::from_le_bytes(entry), VERSION)) else { return };
    Gxm::parse(&packed).unwrap();
    show(describe(&packed).unwrap());
    let Some(executable) = Executable::in_gxm(&packed) else { return };

    let size = executable.size as usize;
    assert!(executable.entry < executable.size && executable.size <= pe::MAX_IMAGE);
    let mut end = executable.headers.len();
    for section in &executable.sections {
        assert!(section.rva as usize >= end);
        end = section.rva as usize + section.data.len();
    }
    assert!(end <= size);
    assert!(executable.relocations().all(|place| place.rva as usize + place.size <= size));
    assert!(executable.imports.iter().all(|import| import.slot as usize + 8 <= size));
    assert!(guidexos::call_sites(&executable).all(|site| site.rva as usize + site.length <= size));
    for object in accepted(Modules::read(&executable)).unwrap_or_default().statics {
        assert!(object.slot as usize + 8 <= size && object.size >= 8);
        assert!(object.initial_data.is_none_or(|rva| (rva + (object.size - 16)) as usize <= size));
    }
    if !executable.is_relocatable() {
        let (first, last) = (executable.base, executable.base + (size as u64 - 1));
        assert!(first % 4096 == 0);
        assert!(pe::FIXED_ADDRESSES.contains(&first) && pe::FIXED_ADDRESSES.contains(&last));
    }
});
