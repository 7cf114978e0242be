//! The linker.

mod common;

use common::*;
use mxbox_core::{
    Object,
    asm::{self, NoFiles},
    link::{Input, LinkErrors, Linked, link},
};

/// Each is a case's name or a source, perhaps with `@ADDRESS`.
fn link_all(arguments: &[&str]) -> Result<Linked, LinkErrors> {
    let input = |(index, argument): (usize, &&str)| {
        let (text, address) = Input::split_argument(argument).unwrap();
        match text.ends_with(".obj") {
            true => Input {
                name: text.into(),
                object: Object::parse(&case(text)).unwrap().into_owned(),
                address,
            },
            false => Input {
                name: format!("{index}.obj"),
                object: asm::assemble("", &text.replace(';', "\n"), &mut NoFiles).unwrap().0,
                address,
            },
        }
    };
    link(arguments.iter().enumerate().map(input).collect())
}

#[test]
fn layouts_mix_freely() {
    for gcd in ["gcd-classic.obj", "gcd-short.obj", "gcd-data.obj"] {
        for objects in
            [["main-data.obj", gcd], ["main-classic.obj", gcd], [gcd, "main-classic.obj"]]
        {
            assert!(
                link_all(&objects).unwrap().into_binary(true).to_bytes().unwrap()
                    == case("gcd.bin"),
                "{objects:?}"
            );
        }
    }
    assert_eq!(finish(&link_all(&["data.obj"]).unwrap().binary, b"").1, "500 7 507");
}

#[test]
fn placement_items_and_the_map() {
    let linked = link_all(&[
        "LOADW R1 b;CALL _far;HALT;z:;.WORD 1",
        "_far:;PRINT R1;RET@0x3000",
        "same:;NOP;b:;.WORD 9;a:;.ZERO 3",
    ])
    .unwrap();
    assert_eq!(finish(&linked.binary, b"").1, "9");
    let map = linked.to_string();
    for line in [
        "0x000b      1 bytes  2.obj",
        "0x3000  _far",
        "0xe000  b",
        "0xe002  z",
        "0xe400      3 bytes  `a` of 2.obj",
    ] {
        assert!(map.contains(line), "{map}");
    }
}

#[test]
fn errors_name_the_symbol_and_the_file() {
    for (objects, cause) in [
        (&["main-data.obj"][..], "main-data.obj: `_gcd` is undefined"),
        (&["JMP found", "gcd-data.obj"], "0.obj: `found` is undefined"),
        (
            &["gcd-data.obj", "gcd-short.obj"],
            "gcd-short.obj: `_gcd` is a duplicate: gcd-data.obj defines it too",
        ),
        (&["main-data.obj", "gcd-literal.obj"], "gcd-literal.obj: `_gcd` has no address"),
        (&["main-data.obj", "gcd-data.obj@4"], "gcd-data.obj overlaps main-data.obj at 0x0004"),
        (&["gcd-data.obj@0xFFF0"], "gcd-data.obj overflows the memory by 12 bytes"),
        (&["a:;.ZERO 1000", "b:;.ZERO 25"], "`b` of 1.obj overflows the 1 KiB for bss by 1 bytes"),
        (&["CALL _alloc", "NOP@0x3000"], "overlaps the heap of `_alloc`"),
    ] {
        let errors = link_all(objects).unwrap_err().to_string();
        assert!(errors.contains(cause), "{errors}");
    }
}

#[test]
fn an_address_without_its_0x_is_no_file_name() {
    assert!(Input::split_argument("a.obj@5D9D").unwrap_err().to_string().contains("after 0x"));
    assert_eq!(Input::split_argument("me@home.obj"), Ok(("me@home.obj", None)));
}

#[test]
fn the_runtime_supplies_only_what_is_undefined() {
    let linked =
        link_all(&["MOVI O1 5;CALL _inc;CALL _dec;PRINT O1;HALT", "_inc:;ADDI O1 100;RET"])
            .unwrap();
    assert_eq!((finish(&linked.binary, b"").1.as_str(), linked.regions.len()), ("104", 3));

    // A program with a scheduler and an interrupt table of its own gets neither of ours.
    let own = link_all(&[
        "CALL _spawn;STINTI 2;wait:;JMP wait;_spawn:;RET",
        "YIELD;PRINT I1;JMP _halt@23965",
    ])
    .unwrap();
    assert_eq!(finish(&own.binary, b"").1, "10");
}
