//! Emits one instruction. `machine/execute.rs` says what each must do.

use alloc::vec::Vec;

use super::{
    emit::Emitter,
    graph::destination,
    regalloc::{FLAGS, MACHINE, MASK, PENDING, REGISTERS, SAVED_MASK},
    x86::{Alu, Encoder, Label, Mem, RAX, RCX, RDX, Reg, Shift, When},
};
use crate::isa::{Form, Instruction, Op, Register};

/// The half of the flags that is C.
const CARRY: i32 = !0xFFFF;

impl Emitter<'_> {
    /// Emits the current node, but for the jump to its continuation.
    pub fn node(&mut self) {
        let node = &self.graph.nodes[self.index];
        self.uncharged += 1;
        self.unchecked += 1;
        let Some(instruction) = node.instruction else {
            let exit = self.give_up();
            return self.code.jump(exit);
        };
        let Instruction { op, x, y, imm, .. } = instruction;
        match op {
            Op::Mov => self.assign(x, y),
            Op::Gsp => self.assign(x, Register::SP),
            Op::Ssp => self.assign(Register::SP, x),
            Op::Gpc => self.assign(x, Register::PC),
            Op::Movi | Op::Mova => {
                let place = self.allocation.workplace(x);
                self.code.mov_imm(place, imm.into());
                self.write(x, place);
            }
            Op::Add | Op::Addi | Op::Sub | Op::Subi | Op::Mul | Op::Muli | Op::Cmp | Op::Cmpi => {
                self.arithmetic(instruction)
            }
            Op::Div | Op::Divi | Op::Mod | Op::Modi => self.division(instruction),
            Op::And | Op::Or | Op::Xor | Op::Rs | Op::Ls => self.bits(instruction),
            Op::Test | Op::Tsti | Op::Stz | Op::Clz | Op::Stc | Op::Clc | Op::Gf | Op::Sf => {
                self.flags(instruction)
            }
            Op::Stint | Op::Stinti | Op::Yield | Op::Unyield => self.mask(instruction),
            Op::Grfn | Op::Srfn => self.numbered_register(instruction),

            Op::LoadB | Op::LoadW | Op::Load | Op::StoreB | Op::StoreW | Op::Store => {
                self.access(instruction)
            }
            Op::DrawPx | Op::StoreBlock => self.draw(instruction),
            Op::Push => self.push(x),
            Op::Pop => self.pop(x),

            Op::Jz | Op::Jc | Op::Jnz | Op::Jnc | Op::Jl | Op::Jle | Op::Jg | Op::Jge => {
                self.branch(op, imm)
            }
            Op::Call => self.push(Register::PC),
            Op::Ret => self.ret(),
            Op::Spc => self.go_to_computed(x),
            // The last three are never in a graph.
            Op::Jmp | Op::Nop | Op::Halt | Op::Print | Op::PrintStr => {}
        }
        if op.form() != Form::Target {
            self.bounds.after(instruction);
        }
        if destination(instruction) == Some(Register::SP) {
            self.check_or_leave(true, node.next);
        }
    }

    fn assign(&mut self, to: Register, from: Register) {
        let value = self.read(from, self.allocation.workplace(to));
        self.write(to, value);
    }

    fn arithmetic(&mut self, Instruction { op, x, y, imm, .. }: Instruction) {
        let (left, imm) = (self.read(x, RAX), i32::from(imm));
        let right = (op.form() == Form::Registers).then(|| self.read(y, RCX));
        let code = &mut self.code;
        match (op, right) {
            (Op::Add, Some(right)) => code.lea(FLAGS, Mem(left, Some(right), 0)),
            (Op::Addi, _) => code.lea(FLAGS, Mem(left, None, imm)),
            (Op::Subi, _) => code.lea(FLAGS, Mem(left, None, -imm)),
            (Op::Muli, _) => code.multiply_imm(FLAGS, left, imm),
            (Op::Mul | Op::Sub, Some(right)) => {
                code.mov(FLAGS, left);
                if op == Op::Mul {
                    code.multiply(FLAGS, right)
                } else {
                    code.alu(Alu::Sub, FLAGS, right)
                }
            }
            _ => {
                match right {
                    Some(right) => code.mov(FLAGS, right),
                    None => code.mov_imm(FLAGS, imm),
                }
                code.alu(Alu::Sub, FLAGS, left);
            }
        }
        self.flags_are_signed = !matches!(op, Op::Add | Op::Addi | Op::Mul | Op::Muli);
        if matches!(op, Op::Sub | Op::Subi) {
            self.code.truncate(FLAGS, FLAGS);
            self.write(x, FLAGS);
        } else if !matches!(op, Op::Cmp | Op::Cmpi) {
            self.write_low(x, FLAGS);
        }
    }

    /// Leaves the quotient in `eax` or the remainder in `edx`, with the divisor in `ecx`.
    fn division(&mut self, Instruction { op, x, y, imm, .. }: Instruction) {
        let wants_remainder = matches!(op, Op::Mod | Op::Modi);
        self.copy(x, RAX);
        if op.form() == Form::Registers {
            self.copy(y, RCX);
            let exit = self.give_up();
            self.code.alu_imm(Alu::Cmp, RCX, 0);
            self.code.jump_if(When::EQUAL, exit);
        } else {
            self.code.mov_imm(RCX, imm.into());
        }
        let code = &mut self.code;
        if wants_remainder {
            code.mov(FLAGS, RCX);
            code.alu(Alu::Sub, FLAGS, RAX);
            code.alu_imm(Alu::And, FLAGS, CARRY);
        }
        if op.form() == Form::Registers {
            code.mov_imm(RDX, 0);
            code.divide(RCX);
        } else if imm.is_power_of_two() {
            code.mov(RDX, RAX);
            code.alu_imm(Alu::And, RDX, i32::from(imm) - 1);
            code.shift(Shift::Right, RAX, imm.trailing_zeros() as u8);
        } else {
            // For 16-bit numbers, multiplying by 2^32 / imm, rounded up, is exact.
            code.mov(RDX, RAX);
            code.mov_imm(RAX, (u32::MAX / u32::from(imm) + 1) as i32);
            code.multiply_64(RAX, RDX);
            code.shift_64(Shift::Right, RAX, 32);
            code.multiply(RCX, RAX);
            code.alu(Alu::Sub, RDX, RCX);
        }
        if wants_remainder {
            code.alu(Alu::Or, FLAGS, RDX)
        } else {
            code.mov(FLAGS, RAX)
        }
        self.flags_are_signed = !wants_remainder;
        self.write(x, if wants_remainder { RDX } else { RAX });
    }

    fn bits(&mut self, Instruction { op, x, y, .. }: Instruction) {
        let (value, other) = (self.read(x, RAX), self.read(y, RDX));
        let code = &mut self.code;
        let known_count = self.bounds.value(y).map(|count| count.min(16) as u8);
        match (op, known_count) {
            (Op::Rs, Some(count)) => code.shift(Shift::Right, value, count),
            (Op::Ls, Some(count)) => {
                code.shift(Shift::Left, value, count);
                code.truncate(value, value);
            }
            (Op::And, _) => code.alu(Alu::And, value, other),
            (Op::Or, _) => code.alu(Alu::Or, value, other),
            (Op::Xor, _) => code.alu(Alu::Xor, value, other),
            _ => {
                // A shift by 16 already leaves nothing, and the processor's own count wraps at 32.
                code.mov_imm(RCX, 16);
                code.alu(Alu::Cmp, other, RCX);
                code.cmov(When::BELOW, RCX, other);
                code.shift_by_cl(if op == Op::Rs { Shift::Right } else { Shift::Left }, value);
                if op == Op::Ls {
                    code.truncate(value, value);
                }
            }
        }
        self.write(x, value);
    }

    fn flags(&mut self, Instruction { op, x, y, imm, .. }: Instruction) {
        if matches!(op, Op::Test | Op::Tsti | Op::Sf) {
            self.copy(x, RAX);
        }
        let other = if op == Op::Test { self.read(y, RCX) } else { RCX };
        let code = &mut self.code;
        match op {
            Op::Stz => code.alu_imm(Alu::And, FLAGS, CARRY),
            Op::Clz => code.alu_imm(Alu::Or, FLAGS, 1),
            Op::Stc => code.alu_imm(Alu::Or, FLAGS, 1 << 16),
            Op::Clc => code.truncate(FLAGS, FLAGS),
            Op::Test | Op::Tsti => {
                if op == Op::Test {
                    code.alu(Alu::And, RAX, other);
                } else {
                    code.alu_imm(Alu::And, RAX, imm.into());
                    is_zero(code, RAX);
                }
                code.alu_imm(Alu::And, FLAGS, CARRY);
                code.alu(Alu::Or, FLAGS, RAX);
            }
            Op::Sf => {
                code.mov(FLAGS, RAX);
                code.shift(Shift::Right, FLAGS, 1);
                code.alu_imm(Alu::Xor, FLAGS, 1);
                is_zero(code, FLAGS);
                code.shift(Shift::Left, FLAGS, 16);
                code.alu_imm(Alu::And, RAX, 1);
                code.alu_imm(Alu::Xor, RAX, 1);
                code.alu(Alu::Or, FLAGS, RAX);
            }
            _ => {
                code.truncate(RAX, FLAGS);
                is_zero(code, RAX);
                code.lea(RCX, Mem(RAX, None, 2));
                code.alu_imm(Alu::Cmp, FLAGS, 0xFFFF);
                code.cmov(When::ABOVE, RAX, RCX);
                return self.write(x, RAX);
            }
        }
        self.flags_are_signed = false;
    }

    /// Requests arrive only between runs, so only a new mask can make an interrupt due.
    fn mask(&mut self, Instruction { op, x, imm, .. }: Instruction) {
        match op {
            Op::Stint => self.copy(x, RAX),
            Op::Stinti => self.code.mov_imm(RAX, imm.into()),
            Op::Unyield => self.code.load_byte(RAX, SAVED_MASK),
            _ => self.code.mov_imm(RAX, 0),
        }
        if op != Op::Yield {
            let exit = self.give_up();
            self.code.mov(RCX, RAX);
            self.code.and_byte(RCX, PENDING);
            self.code.jump_if(!When::EQUAL, exit);
        }
        if matches!(op, Op::Stint | Op::Stinti) {
            self.code.store_byte(SAVED_MASK, RAX);
        }
        self.code.store_byte(MASK, RAX);
    }

    /// `GRFN` and `SRFN`: a search among the registers that are not in memory. The value is in `ecx`.
    fn numbered_register(&mut self, Instruction { op, x, y, .. }: Instruction) {
        let exit = self.give_up();
        self.copy(x, RAX);
        self.code.alu_imm(Alu::Cmp, RAX, Register::SP.0.into());
        self.code.jump_if(!When::BELOW, exit);
        self.copy(y, RCX);

        let (in_memory, done) = (self.code.label(), self.code.label());
        let moved: Vec<Register> =
            self.allocation.moved().filter(|&register| register < Register::SP).collect();
        let cases: Vec<(u16, usize)> =
            moved.into_iter().map(|register| (register.0.into(), self.code.label().0)).collect();
        self.search(&cases, in_memory);
        for (number, label) in cases {
            self.code.bind(Label(label));
            if op == Op::Grfn {
                self.copy(Register(number as u8), RCX)
            } else {
                self.write(Register(number as u8), RCX)
            }
            self.code.jump(done);
        }
        self.code.bind(in_memory);
        self.code.alu(Alu::Add, RAX, RAX);
        let slot = Mem(MACHINE, Some(RAX), REGISTERS);
        if op == Op::Grfn {
            self.code.load_word(RCX, slot)
        } else {
            self.code.store_word(slot, RCX)
        }
        self.code.bind(done);
        if op == Op::Grfn {
            self.write(y, RCX);
        }
    }
}

/// Turns a word into 1 if it is 0, and into 0 if not.
fn is_zero(code: &mut Encoder, reg: Reg) {
    code.alu_imm(Alu::Sub, reg, 1);
    code.shift(Shift::Right, reg, 31);
}
