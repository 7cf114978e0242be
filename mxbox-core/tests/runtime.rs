//! Every routine of the runtime library.

mod common;

use std::time::Duration;

use common::*;
use mxbox_core::{End, Machine, Runner, Settings, Stop, machine::Interrupt};

/// Calls a routine with O1 to O3, and prints O1 and Z.
fn call(routine: &str, [a, b, c]: [u16; 3]) -> String {
    prints(&format!(
        "MOVI O1 {a};MOVI O2 {b};MOVI O3 {c};CALL {routine};GF R1;MODI R1 2;PRINT O1;PRINT R1;HALT"
    ))
}

#[test]
fn math() {
    type Model = fn(u16, u16) -> u16;
    let routines: [(&str, Model); 10] = [
        ("_add", u16::wrapping_add),
        ("_sub", u16::wrapping_sub),
        ("_mul", u16::wrapping_mul),
        ("_div", |a, b| a / b),
        ("_mod", |a, b| a % b),
        ("_max", u16::max),
        ("_min", u16::min),
        ("_pow", |a, b| a.wrapping_pow(b.into())),
        ("_inc", |a, _| a.wrapping_add(1)),
        ("_dec", |a, _| a.wrapping_sub(1)),
    ];
    for (name, model) in routines {
        for (a, b) in
            [(0, 0), (0, 1), (7, 0), (3, 5), (5, 3), (9, 9), (2, 16), (65535, 2), (3, 65535)]
                .into_iter()
                .filter(|&(_, b)| b > 0 || !["_div", "_mod"].contains(&name))
        {
            assert_eq!(
                call(name, [a, b, 0]).split(' ').next().unwrap(),
                model(a, b).to_string(),
                "{name} {a} {b}"
            );
        }
    }
    assert_eq!(
        [4, 5, 7, 9, 65535].map(|value| call("_clamp", [5, value, 9])),
        ["5 0", "5 1", "7 1", "9 1", "9 0"]
    );
    assert!(matches!(finish(&build("CALL _div"), b"").0, End::Fault(_)));
}

#[test]
fn strings() {
    let with = |a: &str, b: &str, code: &str| {
        prints(&format!(
            "MOVA O1 a;MOVA O2 b;{code};HALT;a: .STRING \"{a}\";.ZERO 20;b: .STRING \"{b}\";.ZERO 20"
        ))
    };
    assert_eq!(["", "four"].map(|text| with("", text, "CALL _strlen;PRINT O1")), ["0", "4"]);
    assert_eq!(
        ["ab", ""].map(|text| with(text, "longer", "CALL _strcpy;MOVA O2 b;CALL _printstr")),
        ["ab", ""]
    );
    assert_eq!(
        [("ab", "cd"), ("", "x"), ("x", "")].map(|(a, b)| with(
            a,
            b,
            "CALL _strcat;MOVA O2 a;CALL _printstr"
        )),
        ["abcd", "x", "x"]
    );
    assert_eq!(with("ab", "", "MOV O2 O1;CALL _strcat;MOVA O2 a;CALL _printstr"), "abab");
    let flags = [
        ("", ""),
        ("abc", "abc"),
        ("abd", "abc"),
        ("abc", "abd"),
        ("abc", "ab"),
        ("ab", "abc"),
        ("b", "abc"),
    ]
    .map(|(a, b)| with(a, b, "CALL _strcmp;GF R1;PRINT R1"));
    assert_eq!(flags, ["1", "1", "2", "0", "2", "0", "2"]);
}

#[test]
fn blocks_of_memory() {
    let after = |routine: &str, [a, b, count]: [u16; 3]| {
        let source = format!(
            "MOVI O1 {a};MOVI O2 {b};MOVI O3 {count};CALL {routine};HALT;d: .BYTE 1 2 3 4 5"
        );
        finish(&build(&source), b"").2.machine.ram[0xE000..0xE005].to_vec()
    };
    assert_eq!(after("_memset", [0xE001, 0x109, 3]), [1, 9, 9, 9, 5]);
    assert_eq!(after("_memcpy", [0xE000, 0xE001, 3]), [1, 1, 2, 3, 5]);
    assert_eq!(after("_memcpy", [0xE002, 0xE001, 3]), [1, 3, 4, 5, 5]);
    assert_eq!(
        ["_memset", "_memcpy"].map(|routine| after(routine, [0xE000, 0xE001, 0])),
        [[1, 2, 3, 4, 5]; 2]
    );
}

#[test]
fn the_heap() {
    let alloc = |blocks: u16| format!("MOVI O2 {blocks};CALL _alloc;PRINT O1;");
    let free = |address: u16| format!("MOVI O1 {address};CALL _free;");
    let run = |steps: &[String]| prints(&(steps.concat() + "CALL _exit"));
    assert_eq!(run(&[alloc(2), alloc(1), "LOADW R1 8192;PRINT R1;".into()]), "8194 8226 2");
    assert_eq!(
        run(&[alloc(0), alloc(986), alloc(65535), alloc(985), alloc(1), free(8194), alloc(985)]),
        "0 0 0 8194 0 8194"
    );
    // Neighbours join, a hole is split, and bad or repeated frees change nothing.
    assert_eq!(
        run(&[
            alloc(1),
            alloc(2),
            alloc(1),
            free(8194),
            free(8210),
            free(8210),
            free(0),
            free(8200),
            alloc(4),
            alloc(2),
            alloc(1),
            alloc(1)
        ]),
        "8194 8210 8242 8258 8194 8226 8322"
    );
}

#[test]
fn keys_and_printing() {
    let source = "next:;CALL _read_char;JZ none;PRINT O1;JMP next;none:;PRINT O1;MOVA O2 b;CALL _print_char;CALL _readchar;MOVA O2 b;CALL _printchar;CALL _halt;b: .BYTE 200";
    assert_eq!(finish(&build(source), b"a\0").1, "97 0 257 200 200");
    let echo = build("next:;CALL _read_char;JZ next;ADD R1 O1;CMPI O1 100;JNZ next;PRINT R1;HALT");
    assert_eq!(finish(&echo, &(1..=100).collect::<Vec<u8>>()).1, "5050");
}

#[test]
fn text_on_the_screen() {
    let drawn = |code: &str| {
        let machine = finish(
            &build(&format!("MOVI R1 11;MOVI O3 2;{code};PRINT R1;HALT;s: .STRING \"AB\\nC\"")),
            b"",
        )
        .2
        .machine;
        assert_eq!(machine.cpu.registers[1], 11);
        let pixels = machine.screen().iter().flat_map(|&byte| Machine::colours(byte)).enumerate();
        pixels
            .filter(|(_, colour)| *colour == 0xFF_0000)
            .map(|(index, _)| (index / 256, index % 256))
            .collect::<Vec<_>>()
    };
    let rom = Machine::new(&[]).unwrap().rom;
    let expected = |glyphs: &[(u8, usize, usize)]| {
        let set = |&(code, left, top): &(u8, usize, usize)| {
            (0..64)
                .filter(move |bit| rom[usize::from(code) * 8 + bit / 8] >> (bit % 8) & 1 == 1)
                .map(move |bit| (top + bit / 8, left + bit % 8))
        };
        let mut pixels: Vec<_> =
            glyphs.iter().flat_map(set).filter(|&(y, x)| x < 256 && y < 256).collect();
        pixels.sort();
        assert!(!pixels.is_empty());
        pixels
    };
    assert_eq!(drawn("MOVI O1 3;MOVI O2 5;MOVI O4 'é';CALL _draw_char"), expected(&[(0xE9, 3, 5)]));
    assert_eq!(
        drawn("MOVI O1 253;MOVI O2 252;MOVI O4 'M';CALL _draw_char"),
        expected(&[(b'M', 253, 252)])
    );
    assert_eq!(
        drawn("MOVI O1 3;MOVI O2 5;MOVI O4 0x185;CALL _draw_mask_line"),
        [(5, 3), (5, 5), (5, 10)]
    );
    assert_eq!(drawn("MOVI O1 254;MOVI O4 255;CALL _draw_mask_line"), [(0, 254), (0, 255)]);
    assert_eq!(
        drawn("MOVA O4 s;CALL _draw_string"),
        expected(&[(b'A', 0, 0), (b'B', 8, 0), (b'C', 0, 8)])
    );
    assert_eq!(
        drawn("MOVI O1 244;MOVA O4 s;CALL _draw_string"),
        expected(&[(b'A', 244, 0), (b'B', 244, 8), (b'C', 244, 16)])
    );
}

fn with_tasks(names: &[&str], rest: &str) -> String {
    names.iter().map(|name| format!("MOVA O1 {name};CALL _spawn;")).collect::<String>() + rest
}

#[test]
fn tasks_start_with_the_last_and_go_round_downwards() {
    let task = |name: &str, id: u16, end: u16| {
        format!(
            "{name}:;MOVI R5 {id};PRINT R5;MOVI O1 1;STC;CALL _yield;GF R6;ADD R5 R6;PRINT R5;MOVI O1 {end};CALL _yield;PRINT PC;"
        )
    };
    let source = with_tasks(
        &["a", "b", "c"],
        &["CALL _init_scheduler;", &task("a", 10, 7), &task("b", 20, 9), &task("c", 30, 7)]
            .concat(),
    );
    assert_eq!(prints(&source), "30 20 10 32 22 12");
    assert_eq!(
        prints(&with_tasks(&["t"; 10], "PRINT O1;CALL _init_scheduler;t:;ADDI K1 1;PRINT K1;RET")),
        "0 1 2 3 4 5 6 7 8 9"
    );
    assert_eq!(prints("MOVI O1 1;CALL _yield;PRINT O1;CALL _init_scheduler;PRINT O1"), "1");
}

#[test]
fn four_tasks_can_each_keep_1500_bytes_on_their_stacks() {
    let task = "t:;ADDI K1 1;MOV R1 K1;MOVI R2 750;fill:;PUSH R1;SUBI R2 1;JNZ fill;MOVI O1 1;CALL _yield;\
MOVI R2 750;sum:;POP R1;ADD R3 R1;SUBI R2 1;JNZ sum;PRINT R3;RET";
    let source = with_tasks(&["t"; 4], &format!("CALL _init_scheduler;{task}"));
    assert_eq!(prints(&source), "750 1500 2250 3000");
}

#[test]
fn tasks_wait_for_keys_and_for_the_timer() {
    let source = with_tasks(
        &["key", "timer"],
        "CALL _init_scheduler;key:;MOVI O1 2;CALL _yield;CALL _read_char;PRINT O1;RET;timer:;MOVI O1 3;CALL _yield;PRINT O1;RET",
    );
    let mut runner =
        Runner::new(build(&source), Settings { repeatable: true, ..Settings::default() }).unwrap();
    let mut output = Vec::new();
    let ends: Vec<_> = (0..4)
        .map(|tick| {
            if tick == 3 {
                runner.press(b'k');
            }
            (runner.advance(Duration::ZERO, &mut output), output.len())
        })
        .collect();
    assert_eq!(
        (&ends[..], &output[..]),
        (&[(None, 0), (None, 2), (None, 2), (Some(End::Halted), 6)][..], &b"3\n107\n"[..])
    );
}

/// What a program has printed after each group of keys, which are pressed while it runs.
fn answers(source: &str, groups: &[&[u8]]) -> Vec<String> {
    let [interpreted, translated] = [None, mxbox_host::executor()].map(|executor| {
        let settings = Settings { repeatable: true, ..Settings::default() };
        let mut runner = Runner::new(build(source), settings).unwrap();
        runner.translate_with(executor);
        let answer = |keys: &&[u8]| {
            keys.iter().for_each(|&key| runner.press(key));
            let (mut output, end) = (Vec::new(), runner.machine.cpu.steps + 1_000_000);
            while runner.machine.cpu.steps < end {
                assert_eq!(runner.advance(Duration::ZERO, &mut output), None);
            }
            String::from_utf8(output).unwrap().trim().replace('\n', " ")
        };
        groups.iter().map(answer).collect::<Vec<_>>()
    });
    assert_eq!(interpreted, translated);
    interpreted
}

#[test]
fn each_new_key_wakes_a_task_once() {
    let bell = case_text("wait-key.asm");
    assert_eq!(answers(&bell, &[b"", b"a", b"", b"b", b"cde"]), ["1", "2", "", "3", "4 5 6"]);
    assert_eq!(answers(&bell, &[b"ab", b"c"]), ["1 2 3", "4"]);

    // A key that came before the wait does not end it.
    let late = "CALL _init_scheduler;t:;LOADB R1 0xC001;CMPI R1 0;JZ t;again:;MOVI O1 2;CALL _yield;PRINT R1;JMP again";
    assert_eq!(answers(&with_tasks(&["t"], late), &[b"", b"a", b"b"]), ["", "", "1"]);
    // One that another task reads first does.
    let two = "CALL _init_scheduler;t:;MOVI O1 2;CALL _yield;CALL _read_char;PRINT O1;JMP t";
    assert_eq!(answers(&with_tasks(&["t"; 2], two), &[b"", b"a"]), ["", "97 257"]);
}

#[test]
fn a_slow_task_that_waits_before_each_key_gets_all_that_were_typed_ahead() {
    let sum = "CALL _init_scheduler;t:;MOVI O1 3;CALL _yield;MOVI O1 2;CALL _yield;CALL _read_char;ADD R1 O1;CMPI O1 100;JNZ t;PRINT R1;RET";
    let keys: Vec<u8> = (1..=100).collect();
    assert_eq!(finish(&build(&with_tasks(&["t"], sum)), &keys).1, "5050");
}

#[test]
fn unblock_tasks_readies_those_that_wait_with_the_code() {
    let after = |code: u16| {
        let source = format!(
            "CALL _init_scheduler;key:;MOVI O1 2;CALL _yield;PRINT O1;RET;\
             main:;MOVI T2 {code};CALL _unblock_tasks;MOVI O1 1;CALL _yield;PRINT O1;HALT"
        );
        prints(&with_tasks(&["main", "key", "key"], &source))
    };
    assert_eq!([2, 3, 0].map(after), ["2 2 1", "1", "1"]);
}

#[test]
fn a_task_that_overruns_its_stack_faults_before_its_victim_runs() {
    let fill = |words: u16| format!("MOVI R2 {words};fill:;PUSH R0;SUBI R2 1;JNZ fill;");
    let (pass, victim) = ("MOVI O1 1;CALL _yield;", "victim:;MOVI O1 1;CALL _yield;PRINT PC;RET");
    let deep = |body: String| {
        with_tasks(&["deep", "victim"], &format!("CALL _init_scheduler;deep:;{body}RET;{victim}"))
    };
    let spawn = "MOVA O1 victim;CALL _spawn;";
    for source in [
        deep(format!("{}{pass}", fill(900))),
        deep(format!("{}ADDI SP 1800;", fill(900))),
        deep(format!("SUBI SP 2000;{pass}")),
        with_tasks(
            &["deep"],
            &format!("CALL _init_scheduler;deep:;{}{spawn}HALT;{victim}", fill(900)),
        ),
        format!("{spawn}{}ADDI SP 1000;CALL _init_scheduler;{victim}", fill(500)),
        format!("MOVI R0 1;{}{spawn}HALT;{victim}", fill(500)),
    ] {
        let (end, output, runner) = finish(&build(&source), b"");
        assert_eq!((end.status(), &*output), (139, ""), "{source}");
        assert!(runner.explain(end).unwrap().ends_with("(a_task_overran_its_stack)"));
    }

    // Room that no other task has may be used, and so may a stack of the program's own.
    let alone = format!("CALL _init_scheduler;t:;{}{pass}ADDI SP 6000;PRINT O1;RET", fill(3000));
    assert_eq!(prints(&with_tasks(&["t"], &alone)), "1");
    let moved =
        format!("CALL _init_scheduler;t:;MOVI SP 0x6200;{pass}PRINT O1;HALT;idle:;{pass}JMP idle");
    assert_eq!(prints(&format!("MOVI SP 0x7000;{}", with_tasks(&["t", "idle"], &moved))), "1");
    let full =
        format!("CALL _init_scheduler;t:;{}{pass}ADDI SP 746;ADDI K1 1;PRINT K1;RET", fill(373));
    assert_eq!(prints(&with_tasks(&["t"; 9], &full)), "1 2 3 4 5 6 7 8 9");
}

#[test]
fn routines_keep_the_registers_that_the_references_do() {
    let numbers: &[[u16; 4]] = &[[7, 3, 9, 4], [3, 7, 9, 4], [3, 70, 9, 4], [5, 5, 5, 5]];
    let (a, b, longer) = (0xE000, 0xE010, 0xE020);
    let strings: &[[u16; 4]] = &[[a, b, 3, 4], [b, a, 3, 4], [a, longer, 0, 4], [a, a, 3, 4]];
    type Row<'a> = (&'a str, &'a [usize], &'a [[u16; 4]]);
    let table: [Row<'_>; 12] = [
        ("_printstr", &[1, 2, 3, 4, 5, 6], strings),
        (
            "_draw_mask_line",
            &[1, 2, 3, 4, 5, 6],
            &[[3, 5, 6, 0x1A5], [253, 5, 1, 255], [0, 300, 1, 1]],
        ),
        ("_add _sub _mul _div _mod _max _min", &[2, 3, 4, 5, 6], numbers),
        ("_strlen _print_char _printchar", &[2, 3, 4, 5, 6], strings),
        ("_pow", &[4, 5, 6], numbers),
        ("_clamp", &[3, 6], numbers),
        ("_memset", &[2, 4, 5, 6], strings),
        ("_strcpy _memcpy _read_char _readchar", &[5, 6], strings),
        ("_strcmp", &[6], strings),
        ("_draw_char", &[1, 2, 3], &[[3, 5, 6, 65], [253, 252, 1, 65]]),
        ("_draw_string", &[2, 3, 4], &[[3, 5, 6, a], [244, 5, 1, longer]]),
        ("_alloc", &[2], &[[1, 2, 3, 4], [1, 0, 3, 4], [1, 999, 3, 4]]),
    ];
    let data = r#"a: .STRING "abc";.ZERO 11;b: .STRING "abd";.ZERO 11;c: .STRING "ab\ncd""#;
    let general: String = (0..18).map(|n| format!("MOVI R{n} {};", 100 + n)).collect();
    for (routines, kept, arguments) in table {
        for routine in routines.split(' ') {
            for &[o1, o2, o3, o4] in arguments {
                let before = [o1, o2, o3, o4, 555, 666];
                let set: String =
                    (1..).zip(before).map(|(n, v)| format!("MOVI O{n} {v};")).collect();
                let source = format!("{general}{set}CALL {routine};HALT;{data}");
                let (end, _, runner) = finish(&build(&source), b"k");
                let after = runner.machine.cpu.registers;
                assert_eq!((end, after[56]), (End::Halted, 0x7FFF), "{routine}");
                assert!(after[..18].iter().copied().eq(100..118), "{routine}");
                for &n in kept {
                    assert_eq!(after[17 + n], before[n - 1], "O{n} after {routine} {before:?}");
                }
            }
        }
    }
    assert_eq!(prints(&case_text("draw-keeps-o4.asm")), "2");
    let moved = |x: u16, text: &str| {
        prints(&format!(
            "MOVI O1 {x};MOVA O4 s;CALL _draw_string;PRINT O1;HALT;s: .STRING \"{text}\""
        ))
    };
    assert_eq!([moved(3, ""), moved(3, "ab"), moved(244, "a\\nbc")], ["3", "19", "276"]);
}

#[test]
fn alloc_sets_z_if_it_fails_and_clears_c() {
    let flags = |blocks: u16| format!("MOVI O2 {blocks};STZ;STC;CALL _alloc;GF R1;PRINT R1;");
    let source = [0, 986, 900, 100, 85, 1].map(flags).concat();
    assert_eq!(prints(&(source + "HALT")), "1 1 0 1 0 1");
    assert_eq!(prints(&case_text("alloc-flag.asm")), "1");
}

#[test]
fn the_timer_preempts_tasks_that_never_yield() {
    let tasks = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../apps/ramdisk/Programs/tasks.asm"
    ))
    .unwrap();
    assert_eq!(prints(&tasks), "red is done blue is done");
}

#[test]
fn interrupts_at_any_moment_disturb_no_register_flag_or_critical_section() {
    let registers: Vec<String> =
        (0..18).map(|n| format!("R{n}")).chain((1..=6).map(|n| format!("O{n}"))).collect();
    let task = |name: &str, base: usize| {
        let fill: String = registers
            .iter()
            .enumerate()
            .map(|(index, register)| format!("MOVI {register} {};", base + index))
            .collect();
        let check: String = registers
            .iter()
            .enumerate()
            .map(|(index, register)| format!("CMPI {register} {};JNZ wrong;", base + index))
            .collect();
        format!(
            "{name}:;{fill}{name}_again:;{check}YIELD;MOV K2 K1;NOP;NOP;ADDI K2 1;MOV K1 K2;UNYIELD;ADDI K3 1;CMPI K3 20000;JL {name}_again;RET;"
        )
    };
    let binary = build(&with_tasks(
        &["a", "b"],
        &["STINTI 3;CALL _init_scheduler;wrong:;PRINT PC;HALT;", &task("a", 100), &task("b", 200)]
            .concat(),
    ));
    for (timer, keyboard) in [(701, 307), (801, 800), (613, 1009)] {
        let (mut machine, mut output) = (Machine::new(&binary.image).unwrap(), Vec::new());
        let stop = (1..5_000_000).find_map(|step| {
            [(timer, Interrupt::Timer), (keyboard, Interrupt::Keyboard)]
                .into_iter()
                .filter(|(period, _)| step % period == 0)
                .for_each(|(_, source)| machine.request(source));
            Some(machine.step(&mut output)).filter(|stop| *stop != Stop::Paused)
        });
        assert_eq!(
            (stop, &output[..], machine.cpu.registers[41]),
            (Some(Stop::Halted), &[][..], machine.cpu.registers[43])
        );
        assert!(machine.cpu.registers[41] >= 20000);
    }
}

#[test]
fn only_code_that_can_be_reached_counts_as_reading_keys() {
    let reads =
        |source: &str| Runner::new(build(source), Settings::default()).unwrap().reads_keys();
    assert!(reads("CALL _read_char;HALT") && reads("MOVI R1 49152;LOADB R2 R1;HALT"));
    assert!(reads(&with_tasks(&["t"], "CALL _init_scheduler;t:;JMP _read_char")));
    assert!(!reads("CALL _printstr;HALT"));
    assert!(!reads(&with_tasks(&["t"], "CALL _init_scheduler;t:;JMP _printstr")));
}

#[test]
fn mccs_names_are_there_unless_the_source_has_its_own() {
    assert_eq!(prints("MOVI R1 video_start;PRINT R1;CALL _get_Bpp;PRINT O6;HALT"), "32768 2");
    assert_eq!(prints("#define Bpp:8;MOVI R1 Bpp;PRINT R1;HALT"), "8");
    assert_eq!(prints("LOADW R1 task_size;PRINT R1;HALT;task_size: .WORD 7"), "7");
    assert_eq!(prints("# Ppb: a comment;MOVI R1 Ppb;PRINT R1;HALT"), "4");
}

#[test]
fn pixels_lines_and_rectangles_are_drawn_and_keep_their_arguments() {
    let kept = "PRINT O1;PRINT O2;PRINT O3;PRINT O4;HALT";
    for (routine, pixels) in [
        ("_setP_xy", &[(5, 2)][..]),
        ("_setP_i", &[(2, 0)]),
        ("_draw_line_hori", &[(5, 2), (6, 2), (7, 2)]),
        ("_draw_line_vert", &[(5, 2), (5, 3), (5, 4)]),
        ("_draw_rect", &[(5, 2), (6, 2), (7, 2), (5, 3), (6, 3), (7, 3)]),
        ("_draw_line_mask", &[(5, 2), (6, 2)]),
    ] {
        let source =
            format!("MOVI O1 5;MOVI O2 2;MOVI O3 6;MOVI O4 3;MOVI O5 2;CALL {routine};{kept}");
        let (_, printed, runner) = finish(&build(&source), b"");
        let mut expected = vec![0; 1 << 14];
        for (x, y) in pixels {
            expected[y * 64 + x / 4] |= 2 << (x % 4 * 2);
        }
        assert!(
            printed == "5 2 6 3" && runner.machine.screen() == expected,
            "{routine}: {printed}"
        );
    }
}
