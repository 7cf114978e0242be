//! Loads, stores, the stack and drawing. Every address is a 16-bit value added to the machine's,
//! and no store can reach translated code.

use alloc::vec::Vec;
use core::ops::Range;

use super::{
    emit::{Emitter, Stub},
    regalloc::{MACHINE, ROM},
    x86::{Alu, Label, Mem, RAX, RCX, RDX, Reg, Shift, When},
};
use crate::{
    isa::{Instruction, Op, Register},
    machine::{MEMORY_SIZE, map},
};

/// At most how many windows a store tries before it gives up.
const MAX_WINDOWS: usize = 6;
/// All that the ROM does not shadow.
const WRITABLE: [Range<usize>; 2] =
    [map::HEAP.start as usize..map::HEAP.end as usize, map::SCREEN.start as usize..MEMORY_SIZE];
/// Every byte that drawing can change: a block may run past the screen.
const DRAWN: Range<usize> = map::SCREEN.start as usize..map::SCREEN.end as usize + 8 * 64;

/// A store whose address was not in the window that it usually is in.
pub struct Store {
    address: Reg,
    size: usize,
    perform: Label,
    done: Label,
    exit: Label,
}

fn covers(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

fn wide(range: Range<u16>) -> Range<usize> {
    range.start.into()..range.end.into()
}

impl Emitter<'_> {
    pub fn access(&mut self, instruction: Instruction) {
        let Instruction { op, y, absolute, imm, .. } = instruction;
        let sized = |emitter: &mut Self, size: usize| match op {
            Op::LoadB | Op::LoadW | Op::Load => emitter.load(instruction, size),
            _ => emitter.store(instruction, size),
        };
        match op {
            Op::LoadB | Op::StoreB => sized(self, 1),
            Op::LoadW | Op::StoreW => sized(self, 2),
            _ if map::SCREEN.contains(&imm) => sized(self, 1),
            _ => {
                let (byte, done) = (self.code.label(), self.code.label());
                let base = self.read(if absolute { Register(0) } else { y }, RAX);
                self.jump_if_within(base, wide(map::SCREEN), true, byte);
                sized(self, 2);
                self.code.jump(done);
                self.code.bind(byte);
                sized(self, 1);
                self.code.bind(done);
            }
        }
    }

    /// Changes `ecx`.
    fn jump_if_within(&mut self, value: Reg, range: Range<usize>, within: bool, to: Label) {
        self.code.lea(RCX, Mem(value, None, -(range.start as i32)));
        self.code.alu_imm(Alu::Cmp, RCX, range.len() as i32);
        self.code.jump_if(if within { When::BELOW } else { !When::BELOW }, to);
    }

    /// All the addresses that a memory operand can give, or more.
    fn reach(&self, Instruction { y, absolute, imm, .. }: Instruction) -> Range<usize> {
        usize::from(imm)
            ..usize::from(imm) + usize::from(if absolute { 0 } else { self.bounds.max(y) }) + 1
    }

    /// The operand's place, for one that is known not to wrap.
    fn unwrapped(&mut self, Instruction { y, absolute, imm, .. }: Instruction) -> Mem {
        Mem(MACHINE, (!absolute).then(|| self.read(y, RAX)), imm.into())
    }

    /// y + imm, in y's own register or in `eax`.
    fn address(&mut self, Instruction { y, imm, .. }: Instruction) -> Reg {
        let base = self.read(y, RAX);
        if imm == 0 {
            return base;
        }
        self.code.lea(RAX, Mem(base, None, imm.cast_signed().into()));
        self.code.truncate(RAX, RAX);
        RAX
    }

    fn load(&mut self, instruction: Instruction, size: usize) {
        let Instruction { x, absolute, imm, .. } = instruction;
        let reach = self.reach(instruction);
        let is_plain = WRITABLE.iter().any(|area| covers(area, &reach));
        let source = if is_plain {
            self.unwrapped(instruction)
        } else if absolute {
            Mem(MACHINE, None, ROM + map::rom_index(imm) as i32)
        } else {
            let address = self.address(instruction);
            Mem(MACHINE, Some(if size == 1 { self.shadow(address) } else { address }), 0)
        };
        let place = self.allocation.workplace(x);
        if size == 1 {
            self.code.load_byte(place, source);
        } else {
            self.code.load_word(place, source);
            self.code.swap_word(place);
        }
        self.write(x, place);
    }

    /// The offset in the machine that a byte load reads, without a branch. The ROM shadows the
    /// eighths k of memory for which k (k - 3) is 0.
    fn shadow(&mut self, address: Reg) -> Reg {
        let code = &mut self.code;
        code.mov(RCX, address);
        code.shift(Shift::Right, RCX, 13);
        code.lea(RDX, Mem(RCX, None, -3));
        code.multiply(RCX, RDX);
        code.mov(RDX, address);
        code.alu_imm(Alu::And, RDX, 0x1FFF);
        code.alu_imm(Alu::Add, RDX, ROM);
        code.alu_imm(Alu::Cmp, RCX, 0);
        code.cmov(!When::EQUAL, RDX, address);
        RDX
    }

    /// The largest ranges of addresses at which a store of `size` bytes simply happens.
    fn windows(&self, size: usize) -> Vec<Range<usize>> {
        let [heap, mut upper] = WRITABLE;
        if !self.may_draw {
            upper.start = map::SCREEN.end.into();
        }
        let gaps = [heap, upper].into_iter().flat_map(|area| self.graph.gaps(area));
        let mut windows: Vec<Range<usize>> = Vec::new();
        for window in gaps.map(|gap| gap.start..gap.end + 1 - size) {
            windows.insert(windows.partition_point(|other| other.len() >= window.len()), window);
            windows.truncate(MAX_WINDOWS);
        }
        windows
    }

    fn store(&mut self, instruction: Instruction, size: usize) {
        let Instruction { x, absolute, imm, .. } = instruction;
        let done = self.code.label();
        let (reach, windows) = (self.reach(instruction), self.windows(size));
        let target = if windows.iter().any(|window| covers(window, &reach)) {
            self.unwrapped(instruction)
        } else if absolute {
            if !map::is_shadowed(imm) {
                let exit = self.give_up();
                self.code.jump(exit);
            }
            return;
        } else {
            // Where it stored when it was traced; failing that, its offset is often a table's address.
            let page = usize::from(
                self.profile.written_page[usize::from(self.graph.nodes[self.index].pc)],
            ) << 8;
            let guesses = [page + 0xFF, page, imm.min(0xFF00).into(), map::HEAP.start.into()];
            let address = self.address(instruction);
            let usual = guesses.iter().find_map(|guess| {
                windows.iter().find(|window| window.contains(guess) && *guess != 0xFF00)
            });
            let store =
                Store { address, size, perform: self.code.label(), done, exit: self.give_up() };
            let perform = store.perform;
            let unusual = self.stub(Stub::Store(store));
            self.jump_if_within(address, usual.cloned().unwrap_or(0..0), false, unusual);
            self.code.bind(perform);
            Mem(MACHINE, Some(address), 0)
        };
        if size == 1 {
            let value = self.read(x, RCX);
            self.code.store_byte(target, value);
        } else {
            self.store_word(target, x);
        }
        self.code.bind(done);
    }

    fn store_word(&mut self, target: Mem, register: Register) {
        if register == Register::PC {
            self.code.mov_imm(RCX, self.graph.nodes[self.index].pc.swap_bytes().into());
        } else {
            self.copy(register, RCX);
            self.code.swap_word(RCX);
        }
        self.code.store_word(target, RCX);
    }

    pub fn unusual_store(&mut self, &Store { address, size, perform, done, exit }: &Store) {
        for window in self.windows(size) {
            self.jump_if_within(address, window, true, perform);
        }
        for shadowed in [map::PROGRAM, map::STACK] {
            self.jump_if_within(address, wide(shadowed), true, done);
        }
        self.code.jump(exit);
    }

    /// Sets SP to `sp` plus `bytes`. The checks of SP see to it that this cannot wrap.
    pub fn move_sp(&mut self, sp: Reg, bytes: i32) {
        self.code.lea(sp, Mem(sp, None, bytes));
        self.write(Register::SP, sp);
    }

    pub fn push(&mut self, register: Register) {
        let sp = self.read(Register::SP, RDX);
        self.store_word(Mem(MACHINE, Some(sp), -2), register);
        self.move_sp(sp, -2);
    }

    pub fn pop(&mut self, register: Register) {
        let (sp, place) = (self.read(Register::SP, RDX), self.allocation.workplace(register));
        self.code.load_word(place, Mem(MACHINE, Some(sp), 0));
        self.code.swap_word(place);
        if register == Register::SP {
            self.code.alu_imm(Alu::Add, place, 2);
            return self.write_low(register, place);
        }
        self.write(register, place);
        self.move_sp(sp, 2);
    }

    pub fn draw(&mut self, Instruction { op, x, y, .. }: Instruction) {
        if !self.may_draw || self.graph.touches(DRAWN) {
            let exit = self.give_up();
            return self.code.jump(exit);
        }
        self.copy(y, RAX);
        let column = self.read(x, RCX);
        self.copy(Register::O3, RDX);
        let (code, byte) = (&mut self.code, |row: i32| {
            Mem(MACHINE, Some(RAX), i32::from(map::SCREEN.start) + 64 * row)
        });
        code.shift(Shift::Left, RAX, 8);
        code.alu(Alu::Add, RAX, column);
        code.truncate(RAX, RAX);
        code.lea(RCX, Mem(RAX, Some(RAX), 0));
        code.shift(Shift::Right, RAX, 2);
        if op == Op::StoreBlock {
            code.alu_imm(Alu::And, RDX, 3);
            code.multiply_imm(RDX, RDX, 0x5555);
            for row in 0..8 {
                code.store_word(byte(row), RDX);
            }
            return;
        }
        // One shift moves both the colour and, above it, the mask of the pixel's two bits.
        code.alu_imm(Alu::And, RCX, 6);
        code.alu_imm(Alu::And, RDX, 0xFF);
        code.alu_imm(Alu::Or, RDX, 3 << 16);
        code.shift_by_cl(Shift::Left, RDX);
        code.mov(RCX, RDX);
        code.shift(Shift::Right, RCX, 16);
        code.alu_imm(Alu::Xor, RCX, -1);
        code.and_byte(RCX, byte(0));
        code.alu(Alu::Or, RCX, RDX);
        code.store_byte(byte(0), RCX);
    }
}
