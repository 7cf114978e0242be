//! Seeded random programs that loop, call, rewrite themselves and lean on every edge, and the
//! comparison of the engines that runs them. The `engines` fuzz target and the kernel's ring-0
//! tests include this file too.

extern crate alloc;

use alloc::{vec, vec::Vec};

use mxbox_core::{
    Machine, Stop,
    isa::{Form, Instruction, Op, Register},
    jit::Engine,
    machine::Interrupt,
};

#[cfg(not(target_os = "none"))]
use mxbox_host::executor;

#[cfg(target_os = "none")]
use super::executor;

pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 ^ self.0 >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 33) as usize % limit
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

const EDGES: [u16; 22] = [
    0, 1, 2, 3, 15, 16, 33, 56, 255, 0x1FFF, 0x2000, 0x5FFE, 0x5FFF, 0x6000, 0x6050, 0x7FFF,
    0x8000, 0xBFFF, 0xC001, 0xFFF0, 0xFFFE, 0xFFFF,
];

/// A memory image.
pub fn random_program(seed: u64) -> Vec<u8> {
    let dice = &mut Dice(seed);
    let base =
        dice.pick(&[0x10, 0x10, 0x10, 0x1FE0, 0x3000, 0x5D9D, 0x7F00, 0x9000, 0xBFF0, 0xE000]);
    let (registers, wildness, stackiness) =
        (dice.pick(&[3, 8, 20, 56]), dice.pick(&[25, 200, 5000]), dice.pick(&[0, 3, 3, 30, 500]));
    let choices: Vec<Op> = Op::ALL
        .iter()
        .copied()
        .filter(|op| {
            !matches!(
                op,
                Op::Halt
                    | Op::PrintStr
                    | Op::Ssp
                    | Op::Spc
                    | Op::Grfn
                    | Op::Srfn
                    | Op::Div
                    | Op::Mod
                    | Op::Ret
                    | Op::Pop
                    | Op::Push
                    | Op::Call
            )
        })
        .collect();
    let mut ops: Vec<Op> = (0..dice.pick(&[4, 12, 40, 120, 600]))
        .map(|_| match (dice.below(wildness), dice.below(100) < stackiness, dice.below(30)) {
            (0, ..) => dice.pick(Op::ALL),
            (_, true, _) => {
                dice.pick(&[Op::Push, Op::Push, Op::Pop, Op::Pop, Op::Call, Op::Ret, Op::Ret])
            }
            (.., 0) => dice.pick(&[Op::Div, Op::Mod, Op::Grfn, Op::Srfn, Op::Spc]),
            _ => dice.pick(&choices),
        })
        .collect();
    ops.push(Op::Jmp);
    // Those that would mostly fault get an instruction before them that mostly prevents it.
    let needs_help = |op: Op| matches!(op, Op::Div | Op::Mod | Op::Grfn | Op::Srfn | Op::Spc);
    let starts: Vec<u16> = ops
        .iter()
        .scan(base, |next, &op| {
            Some(core::mem::replace(next, *next + op.size() + 5 * u16::from(needs_help(op))))
        })
        .collect();

    let mut code = Vec::new();
    for (index, &op) in ops.iter().enumerate() {
        let mut register = || {
            if dice.below(wildness) == 0 {
                Register(dice.pick(&[56, 56, 57, 63, 64]))
            } else {
                Register(dice.below(registers) as u8)
            }
        };
        let (x, y) = (register(), register());
        let nearby = starts[(index + dice.below(12)).saturating_sub(4).min(starts.len() - 1)];
        let imm = match (op.form() == Form::Target, dice.below(8)) {
            (true, _) if index + 1 == ops.len() => base,
            (true, 0) => dice.pick(&starts),
            (true, _) => nearby,
            (_, 0) => nearby + dice.below(5) as u16,
            (_, 1..4) => dice.below(0x1_0000) as u16,
            _ => dice.pick(&EDGES).max(u16::from(matches!(op, Op::Divi | Op::Modi))),
        };
        if needs_help(op) {
            let (x, imm) = match op {
                Op::Spc => (x, nearby),
                Op::Grfn | Op::Srfn => (x, dice.below(registers + 2) as u16),
                _ => (y, imm.max(1)),
            };
            code.extend(
                Instruction { op: Op::Movi, x, y: Register(0), absolute: true, imm }.encode(),
            );
        }
        code.extend(Instruction { op, x, y, absolute: dice.below(3) == 0, imm }.encode());
    }

    let jump = [Op::Jmp as u8, 0, 1, (base >> 8) as u8, base as u8];
    let mut image = vec![0; 0x1_0000];
    // A stray return lands on a jump back into the program, and so does an interrupt.
    for (address, bytes) in [
        (0, &jump[..]),
        (5, &jump),
        (0x5D9D, &[Op::Pop as u8, 25, 0, Op::Spc as u8, 25, 0]),
        (base.into(), &code),
    ] {
        image[address..][..bytes.len()].copy_from_slice(bytes);
    }
    image
}

pub fn engine(warm_up: u64) -> Engine {
    Engine::new(executor().unwrap(), warm_up)
}

/// Runs both engines in slices of odd lengths, with keys and ticks between, and returns how many
/// steps there were and how many of those were translated.
pub fn compare(image: &[u8], seed: u64) -> [u64; 2] {
    let mut interpreted = Machine::new(image).unwrap();
    let mut translated = interpreted.clone();
    let dice = &mut Dice(!seed);
    let mut engine = engine(dice.pick(&[0, 0, 30, 700]));
    for _ in 0..8 {
        let end = interpreted.cpu.steps + dice.pick(&[1, 101, 150, 1000, 9000]);
        let finish =
            |machine: &mut Machine,
             run: &mut dyn FnMut(&mut Machine, u64, &mut Vec<u8>) -> Stop| {
                let (mut output, mut stop) = (Vec::new(), Stop::Paused);
                while stop == Stop::Paused && machine.cpu.steps < end && output.len() < 1 << 24 {
                    stop = run(machine, end - machine.cpu.steps, &mut output);
                }
                (stop, output)
            };
        let expected =
            finish(&mut interpreted, &mut |machine, steps, output| machine.run(steps, output));
        if expected.1.len() >= 1 << 24 {
            break;
        }
        let effort = dice.pick(&[500, u64::MAX]);
        let actual = finish(&mut translated, &mut |machine, steps, output| {
            engine.run(machine, steps, effort, output)
        });
        assert_eq!((actual.0, translated.cpu), (expected.0, interpreted.cpu), "seed {seed}");
        assert!(
            translated == interpreted && actual == expected,
            "memory or output differs for seed {seed}"
        );
        if expected.0 != Stop::Paused {
            break;
        }
        let event = dice.below(3);
        for machine in [&mut interpreted, &mut translated] {
            if event == 0 || (event == 1 && !machine.press(seed as u8)) {
                machine.request(Interrupt::Timer);
            }
        }
    }
    [interpreted.cpu.steps, engine.statistics.translated_steps]
}
