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

/// The text and payload that are found in a GXM of this script.
fn split(script: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let size = (script.len() as u32 + 4).to_le_bytes();
    let file = [b"GXM\0\x01\0\0\0\0\0\0\0", &size[..], b"GUI\0", script].concat();
    let Content::Script { text, payload } = Gxm::parse(&file).unwrap().content else { panic!() };
    (text.into(), payload.into())
}

fn utf16(text: &str) -> [Vec<u8>; 2] {
    [u16::to_le_bytes, u16::to_be_bytes].map(|order| text.encode_utf16().flat_map(order).collect())
}

#[test]
fn one_nul_byte_ends_a_utf16_script() {
    for mark in ["\u{FEFF}", ""] {
        for last in
            ["ONCLICK|1|MSG|一 Ā 😀\r\n", "LABEL|x|1|10", "ONCLICK|1|CLOSE", "ONCLICK|1|MSG|Hi"]
        {
            for text in utf16(&format!("{mark}WINDOW|Payload|200|200\r\nLABEL|一|1|1\r\n{last}")) {
                let mut payloads: Vec<&[u8]> = vec![b"", b"\xCC\xC3", b"PAYLOAD", b"some text\r\n"];
                if !last.ends_with("Hi") {
                    // After free text, these bytes could be more of it.
                    payloads.push(b"\xB8\x2A\x01\0\0\0\0\xC3");
                }
                if text[0] != 0 {
                    payloads.push(&text);
                }
                for payload in payloads {
                    let found = split(&[&text, &b"\0"[..], payload].concat());
                    assert_eq!(found, (text.clone(), payload.into()), "{last}");
                }
            }
        }
    }
}

#[test]
fn characters_with_a_nul_byte_do_not_end_a_utf16_script() {
    for rest in [
        "ONCLICK|1|MSG|一个 MĀJA ─ Windows가 😀",
        "ONCLICK|1|MSG|Да и нет\n",
        "一\n\u{3000}LABEL|x|1|1\n",
        "# 一下\nFROB\n",
    ] {
        for text in utf16(&format!("\u{FEFF}WINDOW|A|200|200\n{rest}")) {
            assert_eq!(split(&text), (text.clone(), vec![]), "{rest}");
            assert_eq!(split(&[&text[..], b"\0\0ab"].concat()), (text, b"ab".into()), "{rest}");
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
