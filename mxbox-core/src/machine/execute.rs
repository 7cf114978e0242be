//! What each instruction does. Real programs rely on the oddities marked (!).

use alloc::{format, vec::Vec};

use super::{Cpu, Fault, Machine, map};
use crate::isa::{Form, Instruction, Op, Register};

/// The state that changes so often that it is worth keeping in the host's registers.
pub(super) struct Live {
    pub pc: u16,
    z: bool,
    c: bool,
}

impl Live {
    #[inline(always)]
    pub fn of(cpu: &Cpu) -> Self {
        Self { pc: cpu[Register::PC], z: cpu.z, c: cpu.c }
    }

    #[inline(always)]
    pub fn save(self, cpu: &mut Cpu) {
        (cpu[Register::PC], cpu.z, cpu.c) = (self.pc, self.z, self.c);
    }

    /// Sets the flags as `ADD` and `MUL` do.
    #[inline(always)]
    fn result(&mut self, wide: u32) -> u16 {
        (self.z, self.c) = (wide as u16 == 0, wide > 0xFFFF);
        wide as u16
    }
}

/// How an instruction ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flow {
    Next,
    Halt,
    Fault(Fault),
    /// It has not run, because it needs the careful path.
    NeedsCare,
}

impl Machine {
    /// Runs the instruction in `bytes`. If `CAREFUL`, the caller has checked SP and the operands,
    /// and PC is in its register. If not, only instructions that need none of that are run.
    ///
    /// Each opcode gets its own copy of [`Machine::perform`], in which `op` is a constant.
    #[inline(always)]
    pub(super) fn execute<const CAREFUL: bool>(
        &mut self,
        live: &mut Live,
        bytes: [u8; Instruction::MAX_SIZE],
        output: &mut Vec<u8>,
    ) -> Flow {
        macro_rules! dispatch {
            ($($code:literal)+) => {
                match bytes[0] {
                    $($code => match const { Op::from_code($code) } {
                        Some(op) => self.perform::<CAREFUL>(op, live, bytes, output),
                        None => Flow::NeedsCare,
                    },)+
                    0xFF if CAREFUL => Flow::Halt,
                    _ => Flow::NeedsCare,
                }
            };
        }
        dispatch!(
            0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31
            32 33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60
            61 62 63
        )
    }

    #[inline(always)]
    fn perform<const CAREFUL: bool>(
        &mut self,
        op: Op,
        live: &mut Live,
        [_, x, y, high, low]: [u8; Instruction::MAX_SIZE],
        output: &mut Vec<u8>,
    ) -> Flow {
        let (rx, ry, absolute) = (Register(x), Register(y >> 1), y & 1 == 1);
        let imm = u16::from_be_bytes([high, low]);
        if !CAREFUL && !self.is_plain(op, rx, ry) {
            return Flow::NeedsCare;
        }
        let (x, y) = (self.cpu[rx], self.cpu[ry]);
        let operand = if op.form() == Form::RegisterValue { imm } else { y };
        let address = if absolute { imm } else { y.wrapping_add(imm) };
        // (!) LOAD and STORE choose their width from the parts of the address, not from its sum.
        let base = if absolute { self.cpu[Register(0)] } else { y };
        let on_screen = map::SCREEN.contains(&imm) || map::SCREEN.contains(&base);
        let (z, c) = (live.z, live.c);
        let mut jump: Option<u16> = None;

        match op {
            Op::Nop => {}
            Op::Halt => return Flow::Halt,
            Op::Mov | Op::Movi | Op::Mova => self.cpu[rx] = operand,

            Op::Add | Op::Addi => self.cpu[rx] = live.result(u32::from(x) + u32::from(operand)),
            Op::Mul | Op::Muli => self.cpu[rx] = live.result(u32::from(x) * u32::from(operand)),
            // (!) A borrow does not set C.
            Op::Sub | Op::Subi => self.cpu[rx] = live.result(x.wrapping_sub(operand).into()),
            Op::Div | Op::Divi | Op::Mod | Op::Modi if operand == 0 => {
                return Flow::Fault(Fault::DivisionByZero);
            }
            Op::Div | Op::Divi => self.cpu[rx] = live.result((x / operand).into()),
            Op::Mod | Op::Modi => {
                self.cpu[rx] = live.result((x % operand).into());
                live.c = x > operand;
            }
            Op::And => self.cpu[rx] = x & y,
            Op::Or => self.cpu[rx] = x | y,
            Op::Xor => self.cpu[rx] = x ^ y,
            Op::Rs => self.cpu[rx] = x.unbounded_shr(y.into()),
            Op::Ls => self.cpu[rx] = x.unbounded_shl(y.into()),

            // (!) C means above, and the two tests are each other's opposite.
            Op::Cmp | Op::Cmpi => (live.z, live.c) = (x == operand, x > operand),
            Op::Test => live.z = x & y == 0,
            Op::Tsti => live.z = x & imm != 0,
            Op::Stz | Op::Clz => live.z = op == Op::Stz,
            Op::Stc | Op::Clc => live.c = op == Op::Stc,
            Op::Gf => self.cpu[rx] = u16::from(c) << 1 | u16::from(z),
            Op::Sf => (live.z, live.c) = (x & 1 == 1, x >> 1 == 1),

            Op::Jmp => jump = Some(imm),
            // (!) These two clear the flag that they jump on.
            Op::Jz => (jump, live.z) = (z.then_some(imm), false),
            Op::Jc => (jump, live.c) = (c.then_some(imm), false),
            Op::Jnz => jump = (!z).then_some(imm),
            Op::Jnc | Op::Jle => jump = (!c).then_some(imm),
            Op::Jl => jump = (!z && !c).then_some(imm),
            Op::Jg => jump = (c && !z).then_some(imm),
            Op::Jge => jump = (z || c).then_some(imm),
            Op::Spc => jump = Some(x),

            Op::Push => self.push(x),
            Op::Pop => {
                self.cpu[rx] = self.ram_word(self.cpu[Register::SP]);
                self.cpu[Register::SP] = self.cpu[Register::SP].wrapping_add(2);
            }
            // (!) The stack holds the call's own address, so RET steps over it.
            Op::Call => {
                self.push(live.pc);
                jump = Some(imm);
            }
            Op::Ret => {
                jump = Some(self.ram_word(self.cpu[Register::SP]).wrapping_add(Op::Call.size()));
                self.cpu[Register::SP] = self.cpu[Register::SP].wrapping_add(2);
            }
            Op::Gpc => self.cpu[rx] = live.pc,
            Op::Gsp => self.cpu[rx] = self.cpu[Register::SP],
            Op::Ssp => self.cpu[Register::SP] = x,
            Op::Grfn | Op::Srfn if usize::from(x) >= Register::COUNT => {
                return Flow::Fault(Fault::BadRegister(x));
            }
            Op::Grfn => self.cpu[ry] = self.cpu[Register(x as u8)],
            Op::Srfn => self.cpu[Register(x as u8)] = y,

            Op::LoadB => self.cpu[rx] = self.load_byte(address).into(),
            Op::Load if on_screen => self.cpu[rx] = self.load_byte(address).into(),
            // (!) A word load through a register sees past the ROM.
            Op::LoadW | Op::Load => {
                self.cpu[rx] =
                    if absolute { self.load_word(address) } else { self.ram_word(address) }
            }
            Op::StoreB => self.store_byte(address, x as u8),
            Op::Store if on_screen => self.store_byte(address, x as u8),
            Op::StoreW | Op::Store => self.store_word(address, x),

            Op::Print => {
                print_number(if rx == Register::PC { x.wrapping_add(op.size()) } else { x }, output)
            }
            Op::PrintStr => self.print_string(x, output),
            Op::DrawPx => self.draw_pixel(x.wrapping_add(y << 8)),
            Op::StoreBlock => self.fill_block(x.wrapping_add(y << 8)),

            Op::Stint => (self.cpu.mask, self.cpu.saved_mask) = (x as u8, x as u8),
            Op::Stinti => (self.cpu.mask, self.cpu.saved_mask) = (low, low),
            Op::Yield => self.cpu.mask = 0,
            Op::Unyield => self.cpu.mask = self.cpu.saved_mask,
        }

        // The instruction may have written PC as it would any register.
        let here = if CAREFUL { self.pc() } else { live.pc };
        live.pc = match jump {
            Some(target) => target,
            None => here.wrapping_add(op.size()),
        };
        Flow::Next
    }

    /// Whether an instruction leaves PC alone, prints nothing, and cannot bring on an interrupt or
    /// a stack overflow.
    #[inline(always)]
    fn is_plain(&self, op: Op, x: Register, y: Register) -> bool {
        let operands_are_plain = match op.form() {
            Form::Bare | Form::Value | Form::Target => true,
            Form::Register | Form::RegisterValue => x < Register::SP,
            Form::Registers | Form::Memory => x < Register::SP && y < Register::SP,
        };
        operands_are_plain
            && match op {
                Op::Push | Op::Call => self.cpu[Register::SP] >= map::STACK.start + 2,
                Op::Pop | Op::Ret => self.cpu[Register::SP] < u16::MAX - 1,
                Op::Ssp => self.cpu[x] >= map::STACK.start,
                Op::Grfn | Op::Srfn => self.cpu[x] < Register::SP.0.into(),
                Op::Stint | Op::Stinti | Op::Unyield => self.cpu.pending == 0,
                Op::Print | Op::PrintStr => false,
                _ => true,
            }
    }

    /// (!) The colour is not masked, so a large one spills into the pixels to the right.
    #[inline(always)]
    fn draw_pixel(&mut self, pixel: u16) {
        let byte = &mut self.ram[usize::from(map::SCREEN.start + pixel / 4)];
        let shift = pixel % 4 * 2;
        *byte = *byte & !(3 << shift) | (self.cpu[Register::O3] as u8) << shift;
        self.has_drawn = true;
    }

    fn fill_block(&mut self, pixel: u16) {
        let pattern = (self.cpu[Register::O3] & 3) as u8 * 0b0101_0101;
        for row in 0..8 {
            self.ram[usize::from(map::SCREEN.start + pixel / 4) + row * 64..][..2].fill(pattern);
        }
        self.has_drawn = true;
    }

    fn print_string(&self, address: u16, output: &mut Vec<u8>) {
        let length = self.load_word(address);
        if length > 0 {
            output.extend(
                (0..length)
                    .map(|index| self.load_byte(address.wrapping_add(2).wrapping_add(index))),
            );
            output.push(b'\n');
        }
    }
}

fn print_number(number: u16, output: &mut Vec<u8>) {
    output.extend(format!("{number}\n").bytes());
}
