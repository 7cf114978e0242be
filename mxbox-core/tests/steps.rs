//! 1,502 single instructions, with the results of the reference interpreter.

use mxbox_core::{Machine, Stop, machine::Interrupt};
use serde_json::Value;

/// Sets what `state` gives and leaves the rest.
fn apply(machine: &mut Machine, state: &Value) {
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let pairs = |key: &str| {
        state[key].as_array().into_iter().flatten().map(|pair| (number(&pair[0]), number(&pair[1])))
    };
    pairs("regs").for_each(|(index, value)| machine.cpu.registers[index] = value as u16);
    pairs("ram").for_each(|(index, value)| machine.ram[index] = value as u8);
    let cpu = &mut machine.cpu;
    (cpu.z, cpu.c) = (state["z"] == 1, state["c"] == 1);
    (cpu.mask, cpu.saved_mask) = (number(&state["mask"]) as u8, number(&state["saved"]) as u8);
    let source = [Interrupt::Keyboard, Interrupt::Timer]
        .into_iter()
        .find(|source| state["pending"] == source.id());
    cpu.pending = source.map_or(0, |source| source as u8);
}

fn check_all(run_one: impl Fn(&mut Machine, &mut Vec<u8>) -> Stop) {
    let rom: Vec<u8> = (0..0x4000_usize).map(|i| (7 * i + 13 * (i >> 8) + 3) as u8).collect();
    let cases = include_str!("cases/steps.jsonl").lines();
    assert_eq!(cases.clone().count(), 1502);
    for line in cases {
        let case: Value = serde_json::from_str(line).unwrap();
        let after = &case["after"];
        let mut machine = Machine::new(&[]).unwrap();
        machine.set_rom(&rom);
        machine.cpu.registers.fill(0);
        apply(&mut machine, &case["before"]);
        let mut expected = machine.clone();

        let mut output = Vec::new();
        let stop = run_one(&mut machine, &mut output);
        if let Some(cause) = after["fault"].as_str() {
            assert!(
                matches!(stop, Stop::Fault(fault) if fault.to_string().starts_with(cause)),
                "{stop:?} in {line}"
            );
        } else {
            assert_eq!(
                stop,
                if after["halted"] == true { Stop::Halted } else { Stop::Paused },
                "{line}"
            );
            apply(&mut expected, after);
            expected.cpu.steps = 1;
        }
        assert_eq!(machine.cpu, expected.cpu, "{line}");
        assert!(machine.ram == expected.ram, "memory differs in {line}");
        assert_eq!(
            String::from_utf8_lossy(&output),
            after["output"].as_str().unwrap_or(""),
            "{line}"
        );
    }
}

#[test]
fn the_careful_step_agrees_with_the_reference() {
    check_all(|machine, output| machine.step(output));
}

#[test]
fn the_quick_loop_agrees_with_the_reference() {
    check_all(|machine, output| machine.run(1, output));
}

/// Translated code cannot take a single step, so each case runs on into whatever follows it, and is
/// held against the interpreter that the tests above have checked.
#[test]
#[cfg(target_arch = "x86_64")]
fn the_translator_agrees_with_the_reference() {
    let translated_cases = std::cell::Cell::new(0);
    check_all(|machine, output| {
        let [mut interpreted, mut translated] = [machine.clone(), machine.clone()].map(Box::new);
        let mut engine = mxbox_core::jit::Engine::new(mxbox_host::executor().unwrap(), 0);
        let [mut expected, mut actual] = [Vec::new(), Vec::new()];
        assert_eq!(
            engine.run(&mut translated, 200, u64::MAX, &mut actual),
            interpreted.run(200, &mut expected)
        );
        assert!(translated == interpreted && actual == expected, "{:?}", machine.cpu);
        translated_cases
            .set(translated_cases.get() + u64::from(engine.statistics.translated_steps > 0));
        machine.step(output)
    });
    assert!(translated_cases.get() > 600, "{translated_cases:?}");
}

#[test]
fn keys_are_held_back_while_the_ring_is_full() {
    let mut machine = Machine::new(&[]).unwrap();
    assert_eq!((0..40).filter(|&key| machine.press(key)).count(), 29);
    machine.ram[0xC000] = 1;
    assert!(machine.press(99));
    assert_eq!((machine.ram[0xC001], machine.ram[0xC01F], machine.cpu.pending), (0, 99, 1));
}
