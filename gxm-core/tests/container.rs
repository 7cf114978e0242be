//! The container, on real files and on generated ones.

use gxm_core::{Content, Error, Gxm, Header, Info, Warning, pack_native, pack_script};
use proptest::prelude::*;

fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_published_example_prints_the_published_lines_and_runs_with_a_warning() {
    let file = case("hello.gxm");
    let gxm = Gxm::parse(&file).unwrap();
    assert_eq!(
        gxm.header.to_string(),
        "Signature: GXM\nVersion:1 EntryRVA:0x00000000 DeclaredSize:124\n"
    );
    assert_eq!(gxm.warnings, [Warning::Overstated { declared: 124, present: 93 }]);
}

#[test]
fn both_size_conventions_find_the_entry() {
    for (name, status) in [("rva-1000.gxm", 42), ("whole-size.gxm", 7), ("legacy.mue", 0)] {
        let file = case(name);
        let Content::Native { image, entry } = Gxm::parse(&file).unwrap().content else {
            panic!("{name}")
        };
        assert_eq!(image[entry..][..2], [0xB8, status], "{name}");
    }
}

#[test]
fn files_that_cannot_run_are_refused_but_still_described() {
    assert_eq!(
        Gxm::parse(&case("truncated.gxm")),
        Err(Error::Truncated { declared: 4096, present: 6 })
    );
    assert_eq!(
        Gxm::parse(&case("entry-outside.gxm")),
        Err(Error::EntryOutside { entry: 6, size: 6 })
    );
    assert!(Info::of(&case("truncated.gxm")).unwrap().error.unwrap().contains("truncated"));
    assert_eq!(Header::parse(b"GXM\0\x01"), Err(Error::ShortHeader { size: 5 }));
    assert_eq!(Header::parse(b"MZ"), Err(Error::Signature));

    let mut whole = case("whole-size.gxm");
    whole[8] = 15;
    assert_eq!(Gxm::parse(&whole), Err(Error::EntryInHeader { entry: 15 }));
}

#[test]
fn padding_is_ignored_and_other_versions_warn() {
    let mut file = pack_native(&[0xC3], 0, 2).unwrap();
    file.extend([0; 40]);
    let gxm = Gxm::parse(&file).unwrap();
    assert_eq!(gxm.content, Content::Native { image: &[0xC3], entry: 0 });
    assert_eq!(gxm.warnings, [Warning::Version(2)]);

    let mut script = case("hello.gxm");
    script[12] = 0;
    assert_eq!(Gxm::parse(&script).unwrap().warnings, [Warning::Understated(0)]);
}

#[test]
fn a_payload_of_wide_text_is_not_taken_for_the_script() {
    for script in ["", "W", "WINDOW|A|200|200"] {
        for payload in [
            b"W\0t \0\0|\0\0\0".into(),
            b"\0a".repeat(40),
            b"a\0".repeat(40),
            b"\0\0\0a".repeat(40),
        ] {
            let file = pack_script(script.as_bytes(), &payload, 1).unwrap();
            let Content::Script { text, payload: kept } = Gxm::parse(&file).unwrap().content else {
                panic!()
            };
            assert_eq!((text.trim_ascii_end(), kept), (script.as_bytes(), &payload[..]));
        }
    }
}

proptest! {
    #[test]
    fn scripts_round_trip(text in "WINDOW[ -~é€\n]{0,80}", payload in prop::collection::vec(any::<u8>(), 0..40)) {
        let text = format!("# a comment that is long enough to be recognised as eight-bit text\n{text}");
        let file = pack_script(text.as_bytes(), &payload, 1).unwrap();
        prop_assert_eq!(Gxm::parse(&file).unwrap().content, Content::Script { text: text.as_bytes(), payload: &payload });
    }

    #[test]
    fn code_round_trips(image in prop::collection::vec(any::<u8>(), 1..99), entry in any::<prop::sample::Index>()) {
        let entry = entry.index(image.len());
        let file = pack_native(&image, entry as u32, 1).unwrap();
        prop_assert_eq!(Gxm::parse(&file).unwrap().content, Content::Native { image: &image, entry });
    }

    #[test]
    fn any_whole_header_is_described(rest in prop::collection::vec(any::<u8>(), 12..99), script: bool) {
        let marker: &[u8] = if script { b"GUI\0" } else { b"" };
        let file = [b"GXM\0", &rest[..12], marker, &rest[12..]].concat();
        prop_assert_eq!(Info::of(&file).unwrap().real_size, file.len() - 16);
    }
}
