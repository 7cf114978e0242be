//! Translated code does exactly what the interpreter does.
#![cfg(target_arch = "x86_64")]

mod common;

use common::{programs::*, *};
use mxbox_core::{Machine, Stop, jit::Engine};

/// `GX_SEEDS=FIRST..END` makes this a long campaign.
#[test]
fn random_programs_end_in_the_same_state() {
    let range = std::env::var("GX_SEEDS").unwrap_or("0..3000".into());
    let (first, end) = range.split_once("..").unwrap();
    let [steps, translated] = (first.parse().unwrap()..end.parse().unwrap())
        .map(|seed| compare(&random_program(seed), seed))
        .fold([0; 2], |sum, one| [sum[0] + one[0], sum[1] + one[1]]);
    println!("{steps} steps, {translated} of them translated");
    assert!(translated > steps / 4, "the translator hardly ran: {translated} of {steps}");
}

#[test]
fn the_workloads_print_their_results_in_their_steps() {
    for (name, printed, steps) in [
        ("count", "17456", 157_288_804),
        ("sieve", "1028", 108_298_804),
        ("fib", "46368", 96_031_363),
        ("sort", "32697", 117_999_737),
        ("plot", "635", 118_284_894),
    ] {
        let mut machine = Machine::new(
            &mxbox_core::Binary::parse(&case(&format!("bench/{name}.bin"))).unwrap().image,
        )
        .unwrap();
        let (mut engine, mut output) = (engine(Engine::WARM_UP), Vec::new());
        while engine.run(&mut machine, u64::MAX, u64::MAX, &mut output) == Stop::Paused {}
        assert_eq!(
            (String::from_utf8(output).unwrap().trim(), machine.cpu.steps),
            (printed, steps)
        );
        assert!(
            engine.statistics.translated_steps > steps / 100 * 99,
            "{name}: {:?}",
            engine.statistics
        );
    }
}

/// Copies `routine` to `address` and runs it there, after `prelude`.
fn placed(prelude: &str, address: usize, routine: &str) -> mxbox_core::Binary<'static> {
    build(&format!("{prelude};JMP start;.ORG {address};start:;{routine}"))
}

#[test]
fn code_that_is_rewritten_while_it_runs() {
    // By a store, by a push, by drawing, and by a word that wraps round to address 0.
    for (binary, printed) in [
        (
            placed(
                "NOP",
                0x3000,
                "again:;patch:;ADDI R1 0;ADDI R2 1;CMPI R2 500;JNZ same;STOREW R2 [patch+3];same:;CMPI R2 600;JL again;PRINT R1;HALT",
            ),
            "50000",
        ),
        (
            placed(
                "MOVA SP patch+1001;MOVI R2 0xFF",
                0x7000,
                "again:;ADDI R3 1;PUSH R2;patch:;JMP again",
            ),
            "",
        ),
        (
            placed(
                "MOVI O3 1;MOVI R4 16",
                0x8000,
                "again:;ADDI R1 0;ADDI R2 1;CMPI R2 500;JNZ same;DRAWPX R4 R0;same:;CMPI R2 600;JL again;PRINT R1;HALT",
            ),
            "100",
        ),
        (
            build(
                "again:;NOP;ADDI R2 1;PRINT R2;MOVI R3 0xFF;MOV R4 R2;ADDI R4 -4;STOREW R3 R4;JMP again",
            ),
            "1 2 3",
        ),
    ] {
        let (end, output, _) = finish(&binary, b"");
        assert!(output == printed && end != mxbox_core::End::OutOfSteps, "{end:?} {output}");
    }
}

#[test]
fn a_program_that_keeps_rewriting_itself_is_left_to_the_interpreter() {
    let binary =
        placed("NOP", 0x3000, "again:;ADDI R2 1;STOREW R2 [patch+3];patch:;ADDI R1 0;JMP again");
    let (mut machine, mut engine) = (Machine::new(&binary.image).unwrap(), engine(Engine::WARM_UP));
    while machine.cpu.steps < 20_000_000 {
        engine.run(&mut machine, u64::MAX, 1 << 20, &mut Vec::new());
    }
    assert!((1..20).contains(&engine.statistics.translations), "{:?}", engine.statistics);
}

#[test]
fn drawing_black_is_noticed_even_in_code_that_is_translated_by_then() {
    for (action, has_drawn) in [
        ("DRAWPX R0 R0", true),
        ("STOREBLOCK R0 R0", true),
        ("STOREB R0 0x8000", true),
        ("STOREW R0 [R1+0x8000]", true),
        ("STOREW R0 [R1+0xC100]", false),
    ] {
        let source =
            format!("again:;ADDI R1 1;CMPI R1 5000;JL again;{action};CMPI R1 9000;JL again;HALT");
        assert_eq!(finish(&build(&source), b"").2.machine.has_drawn(), has_drawn, "{action}");
    }
}

#[test]
fn an_inlined_routine_returns_where_its_stack_says() {
    // Each but the first two makes its call return past the `ADDI R2`, from the 500th turn on.
    for (late, printed) in [
        ("RET", "1000"),
        ("MOVI R3 3;spin:;SUBI R3 1;JNZ spin;RET", "1000"),
        ("POP R3;ADDI R3 5;PUSH R3;RET", "499"),
        ("LOADW R3 SP;ADDI R3 5;STOREW R3 SP;RET", "499"),
        ("SUBI SP 2;MOVA R3 call+5;STOREW R3 SP;RET", "499"),
        ("MOVI SP 0xD000;RET", "499"),
    ] {
        let source = format!(
            "MOVA R3 call+5;STOREW R3 0xD000;again:;MOVI SP 0xD100;ADDI R1 1;call:;CALL routine;\
             ADDI R2 1;CMPI R1 1000;JL again;\
             PRINT R2;HALT;routine:;CMPI R1 500;JGE late;RET;late:;{late}"
        );
        assert_eq!(finish(&build(&source), b"").1, printed, "{late}");
    }
}

#[test]
fn counted_loops_end_at_the_same_turn_from_any_start() {
    let dice = &mut Dice(1);
    let (mut steps, mut translated) = (0, 0);
    for seed in 0..3000 {
        let step = dice.pick(&[0, 1, 1, 1, 2, 3, 64, 0x2000, 0xFFFF]);
        let limit = dice.pick(&[0_u16, 1, 40, 0x7FFF, 0x8000, 0xFFF0, 0xFFFF]);
        let start = limit.wrapping_add(dice.below(200) as u16).wrapping_sub(100);
        let change = dice.pick(&["ADDI", "SUBI"]);
        let test = [String::new(), format!("CMPI R1 {limit};")][dice.below(3).min(1)].clone();
        let branch = dice.pick(&["JL", "JLE", "JG", "JGE", "JNZ", "JNC", "JZ", "JC"]);
        let body = dice.pick(&[
            "ADD R2 R1",
            "GF R3;ADD R2 R3",
            "STOREB R1 [R1+0x3000]",
            "PUSH R1",
            "PUSH R1;POP R2",
            "CALL twice",
            "DIV R2 R1",
            "ADDI R1 1",
            "MOVI R3 1;SRFN R3 R2",
        ]);
        let source = format!(
            "start:;MOVI R1 {start};turn:;{body};{change} R1 {step};{test}{branch} turn;\
             ADD R4 R1;JMP start;twice:;ADD R2 R2;RET"
        );
        let [all, quick] = compare(&build(&source).image, seed);
        (steps, translated) = (steps + all, translated + quick);
    }
    assert!(translated > steps / 2, "the translator hardly ran: {translated} of {steps}");
}
