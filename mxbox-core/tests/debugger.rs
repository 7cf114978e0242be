//! The debugger.

mod common;

use common::*;
use mxbox_core::{
    Binary, Runner, Settings, asm,
    debug::{Debugger, State},
};

fn debug(binary: Binary<'_>) -> Debugger {
    Debugger::new(Runner::new(binary, Settings::default()).unwrap(), &mut Vec::new())
}

fn ask(debugger: &mut Debugger, line: &str) -> String {
    let mut output = Vec::new();
    let mut state = debugger.command(line, &mut output);
    while state == State::Running {
        state = debugger.advance(&mut output);
    }
    String::from_utf8(output).unwrap()
}

#[test]
fn a_session() {
    let mut debugger = debug(build(
        "CALL outer;done:;HALT;outer:;CALL inner;PRINT R1;RET;inner:;MOVI R1 7;STOREW R1 total;RET;total: .ZERO 2",
    ));
    for (line, answer) in [
        ("break inner", "break at 0x000f (inner)\n"),
        ("c", "breakpoint\n0x000f (inner): MOVI R1 7\n"),
        (
            "stack",
            "#0 0x000f (inner): MOVI R1 7\n#1 0x0006 (outer): CALL inner\n#2 0x0000: CALL outer\n",
        ),
        ("watch total", "watching 2 bytes at 0xe400 (total)\n"),
        ("continue", "watch: 0xe401 (total+1) changed from 0 to 7\n0x0019 (inner+10): RET\n"),
        ("x total 2", "0xe400: 00 07\n"),
        (
            "reverse",
            "watch: 0xe401 (total+1) changed from 7 to 0\n0x0014 (inner+5): STOREW R1 [total]\n",
        ),
        ("regs", "PC=0x0014 SP=0x7ffb Z=0 C=0 mask=0 pending=0 steps=3\nR1=7\n"),
        ("delete", ""),
        ("back 2", "0x0006 (outer): CALL inner\n"),
        ("next", "0x000b (outer+5): PRINT R1\n"),
        ("trace 1", "0x000b (outer+5): PRINT R1\n7\n0x000e (outer+8): RET\n"),
        ("finish", "0x0005 (done): HALT\n"),
        ("step", "halted after 8 steps\n0x0005 (done): HALT\n"),
        ("", "halted after 8 steps\n0x0005 (done): HALT\n"),
        ("reverse", "this is the start\n0x0000: CALL outer\n"),
        ("break iner", "`iner` is no label or address; did you mean `inner`?\n"),
        ("stpe", "unknown command `stpe`; did you mean `step`?\n"),
    ] {
        assert_eq!(ask(&mut debugger, line), answer, "{line}");
    }
}

#[test]
fn a_stop_shows_its_source_line_and_values_can_be_set_and_stepped_back_over() {
    let main = "#include lib.asm\n\nCALL _show # first\nHALT\ntotal: .WORD 5";
    let files = [("lib.asm", &b"_show:\n\tLOADW R2 total\nADD R2 R1\nPRINT R2\nRET"[..])];
    let (linked, lines) = asm::build_with_lines("main.asm", main, &mut Folder(&files)).unwrap();
    let (runner, mut start) = (Runner::new(linked.binary, Settings::default()), Vec::new());
    let mut debugger = Debugger::with_source(runner.unwrap(), lines, &mut start);
    assert_eq!(start, b"0x0000: CALL _show\n  main.asm:3: CALL _show # first\n");
    for (line, answer) in [
        ("break LIB.asm:1", "break at 0x0006 (_show)\n"),
        ("break lib.asm:6", "there is no code at `lib.asm:6` or after it\n"),
        ("c", "breakpoint\n0x0006 (_show): LOADW R2 [total]\n  lib.asm:2: LOADW R2 total\n"),
        ("set r1 -1", "R1 = 65535\n"),
        ("set total 0x10000", "`0x10000` does not fit in 16 bits\n"),
        ("set R3 = total", "R3 = 57344\n"),
        ("set [R3] 301", "0xe000 (total) = 301\n"),
        ("step 3", "300\n0x0011 (_show+11): RET\n  lib.asm:5: RET\n"),
        ("back 4", "breakpoint\n0x0006 (_show): LOADW R2 [total]\n  lib.asm:2: LOADW R2 total\n"),
        ("back", "0x0000: CALL _show\n  main.asm:3: CALL _show # first\n"),
        ("x total 2", "0xe000: 00 05\n"),
        ("regs", "PC=0x0000 SP=0x7fff Z=0 C=0 mask=0 pending=0 steps=0\n"),
    ] {
        assert_eq!(ask(&mut debugger, line), answer, "{line}");
    }
}

#[test]
fn stepping_back_restores_everything_across_keys_ticks_and_drawing() {
    let snake = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../apps/ramdisk/Programs/snake.asm"
    ))
    .unwrap();
    let mut debugger = debug(build(&snake.replace(';', ",")));
    let start = debugger.runner.machine.clone();
    debugger.runner.press(4);
    ask(&mut debugger, "step 120000");
    let end = debugger.runner.machine.clone();
    ask(&mut debugger, "back 120000");
    assert!(debugger.runner.machine == start && end != start);
    ask(&mut debugger, "step 120000");
    assert!(debugger.runner.machine == end);

    ask(&mut debugger, "step 500000");
    assert!(ask(&mut debugger, "reverse").starts_with("the history goes back no further"));
}

#[test]
fn a_fault_can_be_stepped_back_from() {
    let mut debugger = debug(build("MOVI R1 1;DIV R1 R2"));
    assert_eq!(ask(&mut debugger, "continue"), "fault: division by zero\n0x0005: DIV R1 R2\n");
    assert_eq!(ask(&mut debugger, "back"), "0x0000: MOVI R1 1\n");
}

/// A watch on memory that never changes makes the second debugger record every step.
#[test]
fn free_runs_stop_and_step_back_exactly_as_recorded_steps_do() {
    let source = "MOVI R2 40;outer:;CALL inner;STOREW R2 total;PRINT R2;rare:;SUBI R2 1;JNZ outer;DIV R1 R2;\
                  inner:;MOVI R1 9000;spin:;ADD R3 R1;SUBI R1 1;JNZ spin;RET;total: .ZERO 2";
    for executor in [mxbox_host::executor(), None] {
        let [mut free, mut recorded] = [(); 2].map(|()| debug(build(source)));
        free.runner.translate_with(executor);
        for line in [
            "step 200001",
            "back 3",
            "break rare",
            "c",
            "c",
            "set R3 5",
            "c",
            "back 30000",
            "reverse",
            "c",
            "delete",
            "break outer",
            "c",
            "delete",
            "next",
            "set spin+3 0x1804",
            "step 70000",
            "back 70001",
            "step 12000",
            "step 15000",
            "back 26000",
            "c",
            "back 100000",
            "c",
        ] {
            ask(&mut recorded, "watch 0x3000");
            assert_eq!(ask(&mut free, line), ask(&mut recorded, line), "{line}");
            assert!(free.runner.machine == recorded.runner.machine, "{line}");
        }
        assert!(
            free.runner
                .engine
                .as_ref()
                .is_none_or(|engine| engine.statistics.translated_steps > 500_000)
        );
        let end = free.runner.machine.cpu.steps;
        assert!(ask(&mut free, "reverse").starts_with("the history goes back no further"));
        assert!(end - free.runner.machine.cpu.steps >= 250_000);
    }
}
