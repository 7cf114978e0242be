//! Objects and binaries, in every layout that real files have.

use mxbox_core::{object::*, *};
use proptest::prelude::*;

fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn every_layout_gives_the_same_object() {
    let file = case("gcd-classic.obj");
    let classic = Object::parse(&file).unwrap();
    assert_eq!(classic.to_bytes().unwrap(), file);
    for (name, layout) in [("gcd-short.obj", Layout::Short), ("gcd-data.obj", Layout::Data)] {
        assert_eq!(Object::parse(&case(name)).unwrap(), Object { layout, ..classic.clone() });
    }
    assert_eq!(
        File::parse(&[b"MXBI", &file[4..]].concat()).unwrap(),
        File::Object(classic.clone())
    );

    for file in [case("gcd-literal.obj"), classic.to_bytes_as(Layout::Literal).unwrap()] {
        let literal = Object::parse(&file).unwrap();
        let symbols: Vec<_> =
            literal.symbols.iter().map(|symbol| (&*symbol.name, symbol.address)).collect();
        assert_eq!(
            (literal.layout, symbols),
            (Layout::Literal, vec![("_gcd", None), ("found", None)])
        );
    }
}

#[test]
fn data_objects_are_read_with_any_width_of_addend() {
    let file = case("data.obj");
    let object = Object::parse(&file).unwrap();
    assert_eq!(
        (&object.data[0].bytes[..], object.bss[0].size, object.relocations[1].addend),
        (&[1, 0xF4, 0, 7][..], 2, 2)
    );
    assert_eq!(object.to_bytes().unwrap(), file);

    for (addend, value) in [(&b"\xFE\xFF"[..], -2), (b"", 0)] {
        let file =
            [b"MXBO\x05\0\0\0\x01\0\0\0\0\0\x09\0\x01\0\0\x01a\x03\0", addend, b"\0"].concat();
        assert_eq!(
            Object::parse(&file).unwrap().relocations,
            [Relocation { name: "a".into(), offset: 3, addend: value, is_data: false }]
        );
    }
}

#[test]
fn every_binary_prints_21() {
    for (name, labels) in [("gcd.bin", 3), ("gcd-length0.bin", 0), ("gcd-brief.bin", 3)] {
        let file = case(name);
        let File::Binary(binary) = File::parse(&file).unwrap() else { panic!("{name}") };
        let mut output = Vec::new();
        assert_eq!(Machine::new(&binary.image).unwrap().run(999, &mut output), Stop::Halted);
        assert_eq!((&output[..], binary.labels.len()), (&b"21\n"[..], labels), "{name}");
    }
    assert_eq!(Binary::parse(&case("gcd-brief.bin")).unwrap().to_bytes().unwrap(), case("gcd.bin"));
}

#[test]
fn errors_name_the_field_and_offset() {
    assert_eq!(
        File::parse(&case("gcd.bin")[..500]).unwrap_err().to_string(),
        "truncated: the file ends inside the code at offset 9"
    );
    assert!(
        File::parse(&case("gcd-classic.obj")[..69])
            .unwrap_err()
            .to_string()
            .contains("a relocation's name")
    );
}

proptest! {
    #[test]
    fn objects_round_trip(code in prop::collection::vec(1..=255_u8, 2..40), names in prop::collection::vec("[a-z_]{1,9}", 1..5), addend in -9..9) {
        let object = Object {
            layout: if addend == 0 { Layout::Classic } else { Layout::Data },
            code: code.into(),
            symbols: names.iter().map(|name| Symbol { name: name.clone(), address: Some(1), global: name.starts_with('_') }).collect(),
            relocations: names.iter().map(|name| Relocation { name: name.clone(), offset: 0, addend, is_data: false }).collect(),
            ..Object::default()
        };
        let file = object.to_bytes().unwrap();
        prop_assert_eq!(Object::parse(&file).unwrap(), object);
    }

    #[test]
    fn a_cut_object_is_an_error(cut in 0..142_usize) {
        prop_assert!(File::parse(&case("data.obj")[..cut]).is_err());
    }
}
