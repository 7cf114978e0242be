//! PE files from real linkers, as they are and with one field changed. `cases/pe` has the sources.
#![cfg(feature = "pe")]

use gxm_core::{
    Content, Gxm, Header, Magic, Warning,
    pe::{Error, Executable, MAX_RELOCATIONS},
};

/// Offsets from the PE signature.
const MACHINE: usize = 4;
const SECTION_COUNT: usize = 6;
const ENTRY: usize = 40;
const BASE: usize = 48;
const IMAGE_SIZE: usize = 80;
const IMPORTS: usize = 136 + 8;
const RELOCATIONS: usize = 136 + 5 * 8;
const DELAYED_IMPORTS: usize = 136 + 13 * 8;
const RUNTIME_HEADER: usize = 136 + 14 * 8;
const RUNTIME_HEADER_32: usize = RUNTIME_HEADER - 16;
const SECTIONS: usize = 264;

fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/cases/pe/{name}.exe", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn patched(mut file: Vec<u8>, field: usize, bytes: &[u8]) -> Vec<u8> {
    let at = usize::from(file[0x3C]) + field;
    file[at..][..bytes.len()].copy_from_slice(bytes);
    file
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// `pointers-lld.exe` with another table in its last section, `.reloc`.
fn with_relocations(table: &[u8]) -> Vec<u8> {
    let size = table.len() as u32;
    let file = [&case("pointers-lld")[..0xC00], table].concat();
    let file = patched(file, SECTIONS + 4 * 40 + 8, &words(&[size, 0x9000, size]));
    let file = patched(file, IMAGE_SIZE, &words(&[0x9000 + size]));
    patched(file, RELOCATIONS, &words(&[0x9000, size]))
}

fn gxm(image: &[u8], entry: u32, counted_header: usize) -> Vec<u8> {
    let declared_size = (image.len() + counted_header) as u32;
    [&Header { magic: Magic::Gxm, version: 1, entry, declared_size }.to_bytes(), image].concat()
}

#[track_caller]
fn refusal(file: &[u8]) -> Error {
    match Gxm::parse(&gxm(file, 0, 0)) {
        Err(gxm_core::Error::Pe(error)) => error,
        other => panic!("{other:?}"),
    }
}

#[test]
fn an_entry_is_the_files_own_or_a_file_offset() {
    let file = case("forty-two");
    for (entry, counted_header, rva) in [
        (0, 0, 0x1000),
        (0x1000, 0, 0x1000),
        (0x405, 0, 0x1005),
        (0x600, 0, 0x2000),
        (0, 16, 0x1000),
        (16, 16, 0x1000),
        (0x1000, 16, 0x1000),
        (0x415, 16, 0x1005),
    ] {
        let packed = gxm(&file, entry, counted_header);
        assert_eq!(Executable::in_gxm(&packed).unwrap().entry, rva, "{entry:#x}");
    }
    let outside = gxm_core::Error::EntryOutside { entry: 0x1001, size: 2048 };
    assert_eq!(Gxm::parse(&gxm(&file, 0x1001, 0)), Err(outside));
}

#[test]
fn what_only_runs_flat_does_so_with_a_warning() {
    for (image, entry, cause) in [
        (case("tls"), 0x400, Error::ThreadLocal),
        (case("forty-two"), 0x40, Error::EntryOutside(0x40)),
        (b"MZ\x41\xFF\xE2".to_vec(), 0, Error::NotPe),
    ] {
        let file = gxm(&image, entry as u32, 0);
        let gxm = Gxm::parse(&file).unwrap();
        assert_eq!(gxm.content, Content::Native { image: &image, entry });
        assert_eq!(gxm.warnings, [Warning::Flat(cause)]);
    }
}

#[test]
fn what_needs_windows_or_another_machine_is_refused_by_name() {
    assert_eq!(refusal(&case("tls")), Error::ThreadLocal);
    assert!(refusal(&case("i386")).to_string().contains("32-bit x86"));
    let arm = patched(case("forty-two"), MACHINE, &[0x64, 0xAA]);
    assert!(refusal(&arm).to_string().contains("ARM64 (machine 0xaa64)"));
    for (name, field) in [("imports", RUNTIME_HEADER), ("i386", RUNTIME_HEADER_32)] {
        assert_eq!(refusal(&patched(case(name), field, &words(&[0x1000, 72]))), Error::Managed);
    }
}

#[test]
fn imports_are_listed_with_their_slots() {
    let names = |file: &[u8]| {
        let imports = Executable::parse(file, 0).unwrap().imports;
        imports.iter().map(|import| format!("{:#x} {import}", import.slot)).collect::<Vec<_>>()
    };
    assert!(names(&case("imports"))[0].ends_with(" ExitProcess from KERNEL32.dll"));

    // A descriptor and its end, a name, and one table that both names a function and is its slot.
    let mut delayed = patched(case("forty-two"), DELAYED_IMPORTS, &words(&[0x1000, 64]));
    let descriptor = words(&[1, 0x1040, 0, 0x1048, 0x1048, 0, 0, 0]);
    let table = [&descriptor, &[0; 32][..], b"a\x1B.dll\0\0", &words(&[7, 1 << 31, 0, 0])].concat();
    delayed[0x400..][..table.len()].copy_from_slice(&table);
    let size = delayed.windows(5).position(|name| name == b".text").unwrap() + 8;
    delayed[size..][..4].copy_from_slice(&words(&[0x100]));
    assert_eq!(names(&delayed), ["0x1048 function 7 from a\\x1b.dll"]);
}

#[test]
fn only_a_file_without_relocations_needs_its_base() {
    for (base, is_available) in [
        (0, false),
        (0x1_0000, true),
        (0x40_0800, false),
        (0xF_FFFF_D000, true),
        (0xF_FFFF_E000, false),
        (0x6FFF_FFFF_0000, false),
        (u64::MAX - 0xFFF, false),
    ] {
        let at_base = |name| patched(case(name), BASE, &u64::to_le_bytes(base));
        let expected = if is_available { Ok(base) } else { Err(Error::Base(base)) };
        assert_eq!(Executable::parse(&at_base("forty-two"), 0).map(|pe| pe.base), expected);
        assert!(Executable::parse(&at_base("pointers-lld"), 0).unwrap().is_relocatable());
    }
}

#[test]
fn relocation_blocks_may_be_empty_or_padded() {
    let file = with_relocations(&words(&[0, 8, 0x3000, 12, 0xA008, 0, 0]));
    let places: Vec<_> = Executable::parse(&file, 0)
        .unwrap()
        .relocations()
        .map(|place| (place.rva, place.size))
        .collect();
    assert_eq!(places, [(0x3008, 8)]);
}

#[test]
fn damage_is_named() {
    let field = |field, value| patched(case("pointers-lld"), field, &words(&[value]));
    let too_many =
        [words(&[0x3000, 10 + 2 * MAX_RELOCATIONS as u32]), [0, 0xA0].repeat(MAX_RELOCATIONS + 1)];
    for (file, cause) in [
        (field(ENTRY, 0), "no entry"),
        (field(ENTRY, 0xA000), "entry is outside"),
        (field(IMAGE_SIZE, 0x9000), "section is outside"),
        (field(IMAGE_SIZE, u32::MAX), "256 MiB"),
        (field(IMPORTS, 0x7000), "import table"),
        (field(RELOCATIONS + 4, 0x1000), "relocation table"),
        (field(SECTIONS + 8, 0x1001), "overlap"),
        ([field(SECTION_COUNT, 97), vec![0; 4096]].concat(), "96 sections"),
        (with_relocations(&words(&[0x3000, 4])), "wrong size"),
        (with_relocations(&words(&[0x3000, 12, 0x5000])), "type 5"),
        (with_relocations(&words(&[0x9000, 12, 0xAFF9])), "relocation is outside"),
        (with_relocations(&too_many.concat()), "1048576 relocations"),
    ] {
        let error = refusal(&file).to_string();
        assert!(error.contains(cause), "{error} lacks {cause}");
    }
    let file = case("pointers-lld");
    for length in usize::from(file[0x3C]) + 4..0xC1C {
        assert!(refusal(&file[..length]).to_string().contains("cut short"), "{length}");
    }
}
