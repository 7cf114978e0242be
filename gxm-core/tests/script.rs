//! The script grammar and its encodings.

use gxm_core::{Content, Gxm, script::*, text};

fn parse(text: &str) -> Script {
    Script::parse(text.as_bytes()).unwrap()
}

fn case(name: &str) -> Script {
    let file = std::fs::read(format!("{}/tests/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    match Gxm::parse(&file) {
        Ok(Gxm { content: Content::Script { text, .. }, .. }) => Script::parse(text).unwrap(),
        _ => Script::parse(&file).unwrap(),
    }
}

#[test]
fn every_oven_is_the_same_script() {
    let oven = case("oven.txt");
    assert_eq!((&*oven.window.title, oven.window.width, oven.window.height), ("Oven", 420, 340));
    assert!(!oven.window.flags.resizable && oven.window.flags.taskbar);
    assert_eq!(oven.widgets[0].kind, WidgetKind::Label("Heat to 180° (fan|grill)".into()));
    assert_eq!((oven.widgets.len(), oven.handlers.len(), oven.warnings.len()), (8, 5, 0));
    for name in ["oven-utf16.txt", "oven-twice.gxm", "oven-twice-nul.gxm", "oven-whole-size.gxm"] {
        assert_eq!(case(name), oven, "{name}");
    }
}

#[test]
fn encodings_line_ends_and_doubling_do_not_matter() {
    let source = "WINDOW|Café €|200|150\nLABEL|“x”|1|2\n";
    let expected = parse(source);
    for mark in ["", "\u{FEFF}"] {
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("{mark}{}", source.replace('\n', end));
            let forms: [Vec<u8>; 4] = [
                text.clone().into(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                text.chars().flat_map(|c| (c as u32).to_le_bytes()).collect(),
            ];
            for bytes in forms {
                assert_eq!(Script::parse(&bytes).unwrap(), expected);
                assert_eq!(Script::parse(&bytes.repeat(2)).unwrap(), expected);
            }
        }
    }
    assert_eq!(
        Script::parse(b"window | Caf\xE9 \x80| 200 |150|\nLABEL|\x93x\x94|1|2").unwrap(),
        expected
    );
}

#[test]
fn windows_have_a_default_and_a_minimum() {
    assert_eq!(parse("").window, Window::default());
    let small = parse("WINDOW|a|b|10|-5").window;
    assert_eq!((&*small.title, small.width, small.height), ("a|b", 160, 120));
}

#[test]
fn bad_lines_are_skipped_with_their_number_and_cause() {
    let script = parse(
        "BUTON|1\r\n\r\nLABEL|x|1\nBUTTON|1|a|b|1|x|3|4\nONCLICK|2|CLOSE\nONCLICK|1|JUMP\nTASKBAR|maybe\nLABEL|ok|1|2",
    );
    let warnings: Vec<_> = script.warnings.iter().map(ToString::to_string).collect();
    assert_eq!(
        warnings[..5],
        [
            "line 1: unknown command `BUTON`",
            "line 3: too few fields: expected LABEL|text|x|y",
            "line 4: y is `x`, which is not a whole number",
            "line 5: there is no button with the id `2`",
            "line 6: unknown action `JUMP`",
        ]
    );
    assert_eq!((warnings.len(), script.widgets.len(), script.window.flags.taskbar), (6, 1, false));
}

#[test]
fn scripts_past_a_limit_are_refused() {
    let refusal = |text: &str| Script::parse(text.as_bytes()).unwrap_err().to_string();
    assert!(refusal("WINDOW|x|99999999999999999999|100").contains("the limit is 4096"));
    assert!(refusal(&"LABEL|x|1|1\n".repeat(limits::WIDGETS + 1)).contains("too many widgets"));
    assert!(
        refusal(&format!("LIST|1|0|0|9|9|{}", "a;".repeat(limits::ITEMS + 1)))
            .contains("too many items")
    );
    assert!(refusal(&"#".repeat(limits::SCRIPT_BYTES + 1)).contains("bytes; the limit"));
    assert!(refusal("Dear diary").starts_with("not a script"));
}

#[test]
fn control_characters_become_pictures() {
    assert_eq!(parse("WINDOW|a\x1B[2Jb|200|200").window.title, "a␛[2Jb");
    assert_eq!(text::printable("\u{9B}\n"), "\u{FFFD}␊");
}

#[test]
fn a_script_for_the_server_is_named_as_such() {
    let server = include_str!("cases/other-dialect.gui");
    let utf16: Vec<u8> = server.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [
        server.into(),
        utf16,
        format!("\u{FEFF}# Tea\r\n  {}", server.to_lowercase()).into_bytes(),
        format!("TITLE x\n{}", server.repeat(limits::WARNINGS)).into_bytes(),
    ] {
        assert!(Script::is_likely(&file));
        assert_eq!(Script::parse(&file), Err(Error::ServerDialect));
    }
    for line in server.lines() {
        assert_eq!(Script::parse(line.as_bytes()), Err(Error::ServerDialect));
    }
    assert_eq!(parse("TEXT 1|stray\nLABEL|ours|1|1").warnings.len(), 1);
    assert!(matches!(Script::parse(b"Text is all this is"), Err(Error::NoCommand(_))));
}

#[test]
fn a_number_is_its_leading_digits_with_a_warning() {
    let script =
        Script::parse(b"LABEL|a|-3px|4 # note\nBUTTON|1|OK|50|50|80|25MZ\x90\0|x").unwrap();
    let places: Vec<_> = script.widgets.iter().map(|at| (at.x, at.y, at.height)).collect();
    assert_eq!(places, [(-3, 4, 0), (50, 50, 25)]);
    let warning = "line 1: x is `-3px`, of which only the leading digits are read";
    assert_eq!((script.warnings.len(), &*script.warnings[0].to_string()), (2, warning));
}
