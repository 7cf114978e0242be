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

#[test]
fn keys_are_held_back_while_the_ring_is_full() {
    let mut machine = Machine::new(&[]).unwrap();
    assert_eq!((0..40).filter(|&key| machine.press(key)).count(), 29);
    machine.ram[0xC000] = 1;
    assert!(machine.press(99));
    assert_eq!((machine.ram[0xC001], machine.ram[0xC01F], machine.cpu.pending), (0, 99, 1));
}
