//! The largest value that each register can have, along a straight run of code. Programs test or
//! mask an index before they use it, and that often makes the check of an address needless.

use super::graph::destination;
use crate::isa::{Instruction, Op, Register};

pub struct Bounds {
    most: [u16; Register::COUNT],
    /// The register and the value that the flags come from comparing.
    compared: Option<(Register, u16)>,
}

impl Bounds {
    pub const UNKNOWN: Self = Self { most: [u16::MAX; _], compared: None };

    pub fn most(&self, register: Register) -> u16 {
        // These two change without being named.
        if register == Register::SP || register == Register::PC {
            u16::MAX
        } else {
            self.most[usize::from(register.0) % Register::COUNT]
        }
    }

    /// Takes in what an instruction other than a conditional jump has done.
    pub fn after(&mut self, instruction: Instruction) {
        let Instruction { op, x, y, imm, .. } = instruction;
        self.compared = (op == Op::Cmpi).then_some((x, imm));
        let most = match op {
            Op::Srfn => return *self = Self::UNKNOWN,
            Op::Movi | Op::Mova => imm,
            Op::Mov => self.most(y),
            Op::And => self.most(x).min(self.most(y)),
            Op::Rs => self.most(x),
            Op::Modi => imm.saturating_sub(1),
            Op::Divi => self.most(x) / imm.max(1),
            Op::Add => self.most(x).saturating_add(self.most(y)),
            Op::Addi => self.most(x).saturating_add(imm),
            Op::Muli => self.most(x).saturating_mul(imm),
            Op::LoadB => u8::MAX.into(),
            _ => u16::MAX,
        };
        destination(instruction)
            .into_iter()
            .for_each(|register| self.most[usize::from(register.0)] = most);
    }

    /// Takes in that a conditional jump was not taken.
    pub fn fall_past(&mut self, op: Op) {
        if let (Some((register, value)), Op::Jge | Op::Jg | Op::Jc | Op::Jnz) = (self.compared, op)
        {
            self.most[usize::from(register.0)] =
                self.most(register).min(value.saturating_sub((op == Op::Jge).into()));
        }
    }
}
