//! The largest value that each register can have, along a straight run of code. Programs test or
//! mask an index before they use it, and that often makes the check of an address needless.

use super::graph::destination;
use crate::isa::{Instruction, Op, Register};

pub struct Bounds {
    max: [u16; Register::COUNT],
    /// A bit for each register that has exactly its `max`.
    constants: u64,
    /// The register and the value that the flags come from comparing.
    compared: Option<(Register, u16)>,
}

const _: () = assert!(Register::COUNT <= 64);

fn bit(register: Register) -> u64 {
    1 << (usize::from(register.0) % Register::COUNT)
}

impl Bounds {
    pub const UNKNOWN: Self = Self { max: [u16::MAX; _], constants: 0, compared: None };

    pub fn max(&self, register: Register) -> u16 {
        // These two change without being named.
        if register == Register::SP || register == Register::PC {
            u16::MAX
        } else {
            self.max[usize::from(register.0) % Register::COUNT]
        }
    }

    /// The register's value, if it was set to a constant.
    pub fn value(&self, register: Register) -> Option<u16> {
        let is_named = register != Register::SP && register != Register::PC;
        (is_named && self.constants & bit(register) != 0).then(|| self.max(register))
    }

    /// Takes in what an instruction other than a conditional jump has done.
    pub fn after(&mut self, instruction: Instruction) {
        let Instruction { op, x, y, imm, .. } = instruction;
        self.compared = (op == Op::Cmpi).then_some((x, imm));
        let max = match op {
            Op::Srfn => return *self = Self::UNKNOWN,
            Op::Movi | Op::Mova => imm,
            Op::Mov => self.max(y),
            Op::And => self.max(x).min(self.max(y)),
            Op::Rs => self.max(x).checked_shr(self.value(y).unwrap_or(0).into()).unwrap_or(0),
            Op::Modi => imm.saturating_sub(1),
            Op::Divi => self.max(x) / imm.max(1),
            Op::Add => self.max(x).saturating_add(self.max(y)),
            Op::Addi => self.max(x).saturating_add(imm),
            Op::Muli => self.max(x).saturating_mul(imm),
            Op::LoadB => u8::MAX.into(),
            _ => u16::MAX,
        };
        if let Some(register) = destination(instruction) {
            self.max[usize::from(register.0)] = max;
            self.constants &= !bit(register);
            if matches!(op, Op::Movi | Op::Mova) {
                self.constants |= bit(register);
            }
        }
    }

    /// Takes in that a conditional jump was not taken.
    pub fn fall_past(&mut self, op: Op) {
        if let (Some((register, value)), Op::Jge | Op::Jg | Op::Jc | Op::Jnz) = (self.compared, op)
        {
            self.constants &= !bit(register);
            self.max[usize::from(register.0)] =
                self.max(register).min(value.saturating_sub((op == Op::Jge).into()));
        }
    }
}
