//! The files of guideXOS's interfaces, at their limits and damaged.
#![cfg(feature = "guidexos")]

use gxm_core::{
    guidexos::{CallSite, ElfError, ElfProgram, Modules, ModulesError, call_sites},
    pe::{self, Executable},
};

const BASE: u64 = 0x1_4000_0000;
/// Where the one section is, in the file and in the image.
const START: u64 = 0x1000;

fn put(file: &mut [u8], offset: usize, bytes: &[u8]) {
    file[offset..][..bytes.len()].copy_from_slice(bytes);
}

fn bytes(words: &[u64]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// A PE file with one executable section.
fn pe_file(name: &[u8], contents: &[u8]) -> Vec<u8> {
    let (mut file, size) = (vec![0; START as usize], contents.len() as u32);
    for (offset, field) in [(0, &b"MZ"[..]), (60, &[64]), (64, b"PE\0\0\x64\x86\x01"), (328, name)]
    {
        put(&mut file, offset, field);
    }
    let (start, end) = (START as u32, START as u32 + size);
    let header = [(84, 240), (88, 0x20B), (104, start), (144, end), (148, start), (196, 16)];
    let section = [(336, size), (340, start), (344, size), (348, start), (364, 0x6000_0020)];
    for (offset, field) in header.into_iter().chain(section) {
        put(&mut file, offset, &field.to_le_bytes());
    }
    put(&mut file, 112, &BASE.to_le_bytes());
    [&file, contents].concat()
}

/// The address of a word of the section.
fn at(word: u64) -> u64 {
    BASE + START + 8 * word
}

/// The list, a header with one row of this kind, and then `rest` from word 7 on.
fn modules(kind: u64, row: [u64; 2], rest: &[u64]) -> Result<Modules, ModulesError> {
    let words = [&[at(2), 0, 0x52_5452, 1 << 32, kind, row[0], row[1]], rest].concat();
    Modules::read(&Executable::parse(&pe_file(b".modules", &bytes(&words)), 0).unwrap())
}

#[test]
fn each_kind_of_damage_to_the_modules_table_is_named() {
    let one = [at(7), at(8)];
    let with_type =
        |flags: u64, size: u64| modules(201, one, &[at(8), at(10) + flags, at(0), size << 32]);
    assert_eq!(with_type(3, 24).unwrap().statics[0].initial_data, Some(START as u32));
    for (read, cause) in [
        (modules(205, [at(8), at(7)], &[0]), "a row ends before it starts"),
        (modules(205, [8, at(7)], &[0]), "the start of a row is outside"),
        (modules(205, one, &[BASE << 1]), "a constructor is outside"),
        (modules(201, one, &[0]), "a static's slot is outside"),
        (modules(201, one, &[at(8), 1]), "a static's type is outside"),
        (with_type(1, 7), "a size of 7 bytes"),
        (with_type(3, 15), "a size of 15 bytes"),
        (with_type(3, 1 << 20), "a static's data is outside"),
    ] {
        let message = read.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_modules_table_may_have_65_536_entries() {
    // The header and its row count too.
    let read = |count: u64| modules(205, [at(7), at(7 + count)], &vec![at(0); count as usize]);
    assert_eq!(read(65_534).unwrap().constructors.len(), 65_534);
    assert_eq!(read(65_535), Err(ModulesError::TooManyEntries));
}

#[test]
fn a_pe_file_may_have_4096_imports() {
    let with_imports = |count: usize| {
        // A descriptor and its end, the DLL's name, and the table.
        let (name, table) = (START + 40, START + 48);
        let words =
            [vec![0, name << 32, table, 0, 0, 0x41], vec![1 << 63; count], vec![0]].concat();
        let mut file = pe_file(b".idata", &bytes(&words));
        put(&mut file, 208, &bytes(&[START | 40 << 32]));
        file
    };
    let count_imports = |count| {
        Executable::parse(&with_imports(count), 0).map(|executable| executable.imports.len())
    };
    let text = gxm_core::describe(&with_imports(4096)).unwrap();
    assert!(text.matches("Missing import: ").count() == 256 && text.ends_with(": 3840 more\n"));
    assert_eq!(count_imports(4096), Ok(4096));
    assert_eq!(count_imports(4097), Err(pe::Error::TooManyImports));
}

#[test]
fn a_call_site_is_a_store_and_a_lea_of_the_same_place() {
    let sites = |code: &[u8]| {
        call_sites(&Executable::parse(&pe_file(b".text", code), 0).unwrap()).collect::<Vec<_>>()
    };
    let site = |length, register| [CallSite { rva: START as u32, length, register }];
    assert_eq!(sites(b"\xC7\x45\xC4\xCD\x80\xC3\0\x48\x8D\x7D\xC4"), site(11, 7));
    assert_eq!(
        sites(b"\xC7\x85\0\xFF\xFF\xFF\xCD\x80\xC3\0\x4C\x8D\xB5\0\xFF\xFF\xFF"),
        site(17, 14)
    );
    assert_eq!(sites(b"\xC7\x45\xC4\xCD\x80\xC3\0\x48\x8D\x7D\xC8"), []);
    assert_eq!(sites(b"\xC7\x45\xC4\xCD\x80\xC3\0\x48\x8D\x7D"), []);
}

/// An executable that is entered at its first segment, from the address and size of each.
fn elf_file(segments: &[(u64, u64)]) -> Vec<u8> {
    let count = segments.len() as u64;
    let header =
        [0x1_0102_464C_457F, 0, 0x1_003E_0002, segments[0].0, 64, 0, 0x38_0040 << 32, count];
    let table = segments.iter().flat_map(|&(start, size)| [1, 0, start, start, 0, size, 1]);
    bytes(&header.into_iter().chain(table).collect::<Vec<_>>())
}

#[test]
fn an_apps_segments_may_share_pages_but_must_keep_to_the_limits() {
    let pages =
        |segments: &[(u64, u64)]| ElfProgram::parse(&elf_file(segments)).map(|elf| elf.pages());
    assert_eq!(
        pages(&[(0x20_0100, 0x1000), (0x30_0000, 1), (0x20_1100, 8)]),
        Ok(vec![0x20_0000..0x20_2000, 0x30_0000..0x30_1000])
    );
    assert_eq!(
        pages(&[(0x20_0000, 9), (0x20_0008, 9)]),
        Err(ElfError::Damaged("segments overlap"))
    );
    for start in [0xFFFF, 0xF_FFFF_FFFF, u64::MAX] {
        assert_eq!(pages(&[(start, 2)]), Err(ElfError::Address(start)));
    }
    assert!(pages(&[(0x1_0000, 256 << 20)]).is_ok());
    assert_eq!(pages(&[(0x1_0000, 256 << 20), (1 << 30, 1)]), Err(ElfError::TooLarge));
    let many: Vec<(u64, u64)> = (1..=65).map(|index| (index << 16, 1)).collect();
    assert!(pages(&many[..64]).is_ok());
    assert_eq!(pages(&many), Err(ElfError::TooManySegments));
}
