//! The assembler, and the disassembler whose text it must accept.

mod common;

use common::*;
use mxbox_core::{
    Binary, File, Object,
    asm::{self, NoFiles},
    dis::Listing,
    isa::Op,
    object::Layout,
};
use proptest::prelude::*;

fn assemble(text: &str) -> Object<'static> {
    asm::assemble("test.asm", text, &mut NoFiles).unwrap_or_else(|errors| panic!("{errors}")).0
}

#[test]
fn the_bytes_are_the_reference_assemblers() {
    for (source, object) in
        [("gcd.asm", "gcd-data.obj"), ("main.asm", "main-data.obj"), ("data.asm", "data.obj")]
    {
        assert_eq!(
            assemble(&case_text(source)).to_bytes_as(Layout::Data).unwrap(),
            case(object),
            "{source}"
        );
    }
    assert_eq!(assemble(&case_text("gcd.asm")).to_bytes().unwrap(), case("gcd-classic.obj"));
    for name in ["count", "fib", "plot", "sieve", "sort"] {
        let reference = case(&format!("bench/{name}.bin"));
        assert_eq!(
            build(&case_text(&format!("bench/{name}.asm")).replace(';', ",")).used_image(),
            Binary::parse(&reference).unwrap().used_image(),
            "{name}"
        );
    }
}

#[test]
fn every_accepted_spelling_gives_the_same_code() {
    let plain = "1_LARGER:\nMOVI R1 65535\nMOVI R2 35\nLOADW R1 [R2+4]\nSTOREB R1 [R2+65534]\nLOADB R1 16\nJMP 1_LARGER";
    let loose = ".program\r1_LARGER: movi r1, -1 # one\r\n\tMovi R2,'#'\nLOADW R1, [ r2 + 0x4 ]\nSTOREB R1 [R2-2]\nLOADB R1 [0b10000]\njmp 1_LARGER#end";
    assert_eq!(assemble(loose), assemble(plain));
    assert_eq!(
        prints(
            "MOVA R1 s;PRINTSTR R1;LOADB R1 [b+1];PRINT R1;HALT;s: .STRING \"a#b\\x21 \\\"é\";b:;.ZERO 1;.BYTE -1"
        ),
        "a#b! \"é 255"
    );
}

#[test]
fn errors_come_together_each_with_its_place_and_a_suggestion() {
    let source = "MOVI R18 1\nMOVI R1 65536\nMVO R1 R2\nADD R1 5\nLOADW R1 R99\nMOVI R1 R2\nloop:\nJMP lopo\nloop:\n.BYTE 256\nPUSH\nMOV 01 R1\nMOVI R1 12a\nCALL _strln";
    let errors = asm::build("bad.asm", source, &mut NoFiles).unwrap_err();
    let found: Vec<_> = errors.0.iter().map(|error| (error.line, error.column)).collect();
    assert_eq!(
        found,
        [
            (1, 6),
            (2, 9),
            (3, 1),
            (4, 8),
            (5, 10),
            (6, 9),
            (9, 1),
            (10, 7),
            (11, 1),
            (12, 5),
            (13, 9),
            (8, 5),
            (14, 6)
        ],
        "{errors}"
    );
    let text = errors.to_string();
    assert!(text.contains("bad.asm:3:1: error: unknown instruction `MVO`\n    3 | MVO R1 R2\n      | ^^^ did you mean `MOV`?\n"), "{text}");
    for advice in [
        "use -32768 to 65535",
        "`ADDI` takes a number",
        "`MOV` takes a register",
        "`loop`?",
        "`O1`?",
        "`_strlen`?",
        "line 7",
    ] {
        assert!(text.contains(advice), "{advice} in {text}");
    }
}

#[test]
fn defines_replace_whole_words_and_includes_count_once() {
    let main = "#include a.h\n#include \"lib.asm\"\n#include gcd.obj\n#include stdlib/math.obj\n#define N:7 # seven\n\
        MOVI ACC N\nPRINT ACC\nMOVI O1 N2\nMOVI O2 BOTH\nCALL _gcd\nCALL _show\nN_1:\nHALT";
    let files: &[(&str, &[u8])] = &[
        ("main.asm", main.as_bytes()),
        ("a.h", b"#include b.h\n#define ACC:R3\n#define N2:12"),
        ("b.h", b"#include a.h\n#include main.asm\n#define BOTH:N2+N-1"),
        ("lib.asm", b"#include lib.asm\n#define N:100\n_show:\nADDI O1 N\nPRINT O1\nRET"),
        ("gcd.obj", &case("gcd-short.obj")),
    ];
    assert_eq!(
        finish(&asm::build("main.asm", main, &mut Folder(files)).unwrap().binary, b"").1,
        "7 106"
    );
    assert_eq!(
        asm::assemble("main.asm", main, &mut Folder(&files[..3])).unwrap().0.code[..5],
        [0x0D, 3, 1, 0, 7]
    );

    let refusal = |text: &str| asm::build("x", text, &mut NoFiles).unwrap_err().to_string();
    assert!(refusal("#define A:B B\n#define B:A A\nPUSH A").contains("never ends"));
    assert!(refusal("\n#include absent.h").starts_with("x:2:10: error: cannot include absent.h"));
}

#[test]
fn a_define_may_end_in_a_slash_comment() {
    assert_eq!(prints(&case_text("define-comment.asm")), "3");
    let defines = r#"#define A:4// it's "four;#define B '/'//slash;#define URL:"a://b\"//" // c;#define UNUSED //;"#;
    let code = "MOVI R1 A+B;PRINT R1;MOVA R1 s;PRINTSTR R1;HALT;s: .STRING URL";
    assert_eq!(prints(&[defines, code].concat()), r#"51 a://b"//"#);
}

#[test]
fn string_stores_its_text_and_nothing_else() {
    assert_eq!(prints(&case_text("string.asm")), "tea");
    for (text, stored) in [("", b"\0\0...."), ("a#", b"\0\x02a#.."), ("a b", b"\0\x03a b.")] {
        let source =
            format!("MOVA R2 d;string R1, R2, \"{text}\";HALT;d: .WORD 0x2E2E 0x2E2E 0x2E2E");
        let machine = finish(&build(&source), b"").2.machine;
        assert_eq!((&machine.ram[0xE000..0xE006], machine.cpu.registers[2]), (&stored[..], 0xE000));
    }
    // It is no reserved word, and nor are the retired ones.
    assert_eq!(prints("JMP STRING;ALLOC:;HALT;STRING: PRINT R0;JMP ALLOC"), "0");
    assert_eq!(prints("#define STRING:MOVI;#define FREE:7;STRING R1 FREE;PRINT R1;HALT"), "7");
}

#[test]
fn retired_instructions_and_a_wrong_string_are_explained() {
    for (source, parts) in [
        ("ALLOC R1 R2", ["`ALLOC` is a retired", "CALL _alloc"]),
        ("free R1", ["`FREE` is a retired", "CALL _free"]),
        ("SPAWN task", ["`SPAWN` is a retired", "CALL _spawn"]),
        ("STRING R1 R1 \"a\"", ["changes this register", "two registers"]),
        ("STRING \"a\"", ["number of operands", ".STRING"]),
        ("STRING R1 R2 a", ["not a string", "quotes"]),
    ] {
        let text = asm::build("x", source, &mut NoFiles).unwrap_err().to_string();
        assert!(parts.iter().all(|part| text.contains(part)), "{text}");
    }
    for (opcode, is_retired) in [(0x18, true), (0x19, true), (0x40, false)] {
        let (end, _, runner) = finish(&build(&format!(".CODE {opcode}")), b"");
        let text = runner.explain(end).unwrap();
        assert_eq!(text.contains("retired: the routines _alloc"), is_retired, "{text}");
    }
}

#[test]
fn stacked_labels_name_the_same_item() {
    let uses =
        "LOADW R1 z;PRINT R1;MOVA R1 a;LOADW R1 R1;PRINT R1;STOREW R1 y;LOADW R1 b;PRINT R1;HALT;";
    let items = "z:;a: m: .WORD 7;c: .WORD 9;y:;b:;.ZERO 2;";
    assert_eq!([prints(&[uses, items].concat()), prints(&[items, uses].concat())], ["7 7 7"; 2]);

    // Other files see them, through an object too, and may have the same ones.
    let object = assemble(&["end:;.ORG 0;", items].concat().replace(';', "\n"));
    let listing = Listing::new(&File::Object(object.clone())).to_string();
    assert_eq!(assemble(&listing), object, "{listing}");
    let main = format!("#include items.obj;{uses}z: own: .WORD 5").replace(';', "\n");
    let files: &[(&str, &[u8])] = &[("items.obj", &object.to_bytes().unwrap())];
    let binary = asm::build("main.asm", &main, &mut Folder(files)).unwrap().binary;
    assert_eq!(finish(&binary, b"").1, "5 7 7");

    // A routine may keep its data between its label and its code.
    assert_eq!(prints("CALL f;HALT;f:;n: .WORD 3;g:;LOADW R1 n;PRINT R1;RET"), "3");
    assert_eq!(prints("MOVA R1 f;SPC R1;f:;n: .WORD 3;LOADW R1 n;PRINT R1;HALT"), "3");
}

#[test]
fn a_small_source_cannot_make_much_work_by_defines() {
    let refusal = |text: &str| asm::build("x", text, &mut NoFiles).unwrap_err().to_string();
    // An empty name would match between any two separators.
    assert!(refusal("#define :ING:0x2000\nLOADW R1 [R2+4]").contains("needs a name"));
    let wide = format!("#define W:{}\n.BYTE {}", "1".repeat(4000), "W ".repeat(60_000));
    assert!(refusal(&wide).contains("stand for too much"));
    let chain: String = (0..60).map(|link| format!("#define D{link}:D{}\n", link + 1)).collect();
    let sum = format!("#define D60:0\n#define SUM:{}0\n", "D0+".repeat(200));
    assert!(asm::build("x", &format!("{chain}{sum}PRINT R0\nMOVI R1 D0"), &mut NoFiles).is_ok());
    let deep = chain + &sum + &"MOVI R1 SUM\n".repeat(10_000);
    assert!(refusal(&deep).contains("passes the limit of 4 MiB"));
}

#[test]
fn an_objects_listing_assembles_to_the_same_object() {
    for name in ["data.obj", "main-data.obj", "gcd-data.obj"] {
        let file = case(name);
        let listing = Listing::new(&File::parse(&file).unwrap()).to_string();
        assert_eq!(assemble(&listing).to_bytes_as(Layout::Data).unwrap(), file, "{listing}");
    }
    let entry = Listing::new(&File::parse(&case("main-classic.obj")).unwrap()).to_string();
    assert!(entry.starts_with("# The object has the entry byte"), "{entry}");
    let listing = Listing::new(&File::parse(&case("gcd.bin")).unwrap()).to_string();
    assert!(listing.contains("CALL _gcd") && listing.contains("found:\n    RET"), "{listing}");
}

fn piece_of_code() -> impl Strategy<Value = Vec<u8>> {
    let instruction = (
        prop::sample::select(Op::ALL),
        0..66_u8,
        prop_oneof![0..2_u8, any::<u8>()],
        prop_oneof![0..99_u16, any::<u16>()],
    );
    prop_oneof![
        6 => instruction.prop_map(|(op, x, y, imm)| [op as u8, x % 2 * x, y, (imm >> 8) as u8, imm as u8][..op.size().into()].to_vec()),
        1 => prop::collection::vec(any::<u8>(), 0..4),
        1 => (0..30_usize).prop_map(|zeros| vec![0; zeros]),
    ]
}

proptest! {
    #[test]
    fn any_images_listing_assembles_to_the_same_image(
        pieces in prop::collection::vec(piece_of_code(), 0..40),
        data in prop::collection::vec(any::<u8>(), 0..20),
        labels in prop::collection::vec(("[ab_1R:. -]{0,3}|R1|sp|L_0000|a-1", prop_oneof![0..99_u16, any::<u16>()]), 0..9),
    ) {
        let mut image = pieces.concat();
        image.resize(0x1_0000, 0);
        image[0xE000..][..data.len()].copy_from_slice(&data);
        let labels = labels.into_iter().map(|(name, address)| mxbox_core::Label { name, address }).collect();
        let listing = Listing::new(&File::Binary(Binary { image: image.clone().into(), labels })).to_string();
        prop_assert!(*build(&listing).image == image, "{}", listing);
    }

    #[test]
    fn any_text_gives_code_or_errors_that_are_safe_to_print(text in "((MOVI|LOADW|JMP|\\.STRING|\\.ORG|#define|a:|R1|[-+\\[\\]'\"\\\\,#é\x1B 9a]) ?|\n){0,30}") {
        if let Err(errors) = asm::build("x", &text, &mut NoFiles) {
            prop_assert!(!errors.0.is_empty() && !errors.to_string().contains('\x1B'));
        }
    }
}
