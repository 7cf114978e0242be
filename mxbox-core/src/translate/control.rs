//! Jumps, calls and returns, and the checks that keep the budget and the stack in bounds.
//!
//! Every cycle has a backward jump, so that is where checks go. A check tests the budget and, if SP
//! can have moved, that SP is well inside its room. Pushes and pops then need no checks at all.

use alloc::vec::Vec;

use super::{
    emit::Emitter,
    graph::LONGEST_BLOCK,
    homes::{BUDGET, FLAGS, MACHINE},
    x86::{Alu, Label, Mem, RAX, RCX, RDX, Reg, Shift, When},
};
use crate::isa::{Op, Register};

/// After this many steps without a check, the next entry gets one.
pub const STEPS_UNCHECKED: u32 = 64;
/// How far the budget can run below 0.
pub const OVERRUN: u32 = STEPS_UNCHECKED + LONGEST_BLOCK as u32 + 2;
/// After this many pushes and pops without a check of SP, the next gets one.
pub const MOST_MOVES: u32 = 32;
/// How far inside its room SP must be at a check.
pub const STACK_MARGIN: usize = 2 * (MOST_MOVES as usize + 2);

/// A branch is taken if `reg`, compared with `against`, meets `when`. It does not if it is `failing`.
struct Test {
    reg: Reg,
    against: i32,
    when: When,
    failing: i32,
}

impl Emitter<'_> {
    /// Brings what is owed to `owed`, without touching the processor's flags.
    fn settle(&mut self, owed: i32) {
        if self.owed != owed {
            self.code.lea(BUDGET, Mem(BUDGET, None, owed - self.owed));
        }
        self.owed = owed;
    }

    /// Brings what is owed to what a node expects. The first way in gets to choose.
    pub fn settle_for(&mut self, index: usize) {
        let expected = *self.arrivals[index].owed.get_or_insert(self.owed);
        self.settle(expected);
    }

    /// The stretch that the code after the current instruction is in.
    fn stretch_after(&self) -> usize {
        let node = &self.graph.nodes[self.index];
        node.stretch + usize::from(node.uses_stack())
    }

    pub fn pass_moves_to(&mut self, index: usize) {
        let node = &self.graph.nodes[self.index];
        let (moves, stretch) = (
            self.moves[node.stretch] + u32::from(node.uses_stack()),
            self.graph.nodes[index].stretch,
        );
        self.moves[stretch] = self.moves[stretch].max(moves);
    }

    /// Notes an unchecked jump forwards.
    fn pass_to(&mut self, index: usize) {
        self.arrivals[index].unchecked = self.arrivals[index].unchecked.max(self.unchecked);
        self.pass_moves_to(index);
    }

    /// Sets the sign flag if the budget is used up or, `with_stack`, SP has strayed. Changes only
    /// `ecx` and `edx`.
    fn check(&mut self, with_stack: bool) {
        if !with_stack {
            return self.code.alu_imm(Alu::Cmp, BUDGET, self.owed);
        }
        let sp = self.read(Register::SP, RDX);
        self.code.mov_imm(RCX, self.stack_zone.end as i32 - 1);
        self.code.alu(Alu::Sub, RCX, sp);
        self.code.lea(RDX, Mem(sp, None, -(self.stack_zone.start as i32)));
        self.code.alu(Alu::Or, RCX, RDX);
        self.code.lea(RDX, Mem(BUDGET, None, -self.owed));
        self.code.alu(Alu::Or, RCX, RDX);
    }

    /// Checks before the current instruction, which is not counted yet.
    pub fn check_here(&mut self, with_stack: bool) {
        self.check_or_leave(with_stack, self.graph.nodes[self.index].pc);
    }

    pub fn check_or_leave(&mut self, with_stack: bool, pc: u16) {
        self.check(with_stack);
        let exit = self.exit(pc, 0);
        self.code.jump_if(When::NEGATIVE, exit);
        self.unchecked = 0;
    }

    /// Whether a jump back to a node must check SP too.
    fn may_have_moved_since(&self, index: usize) -> bool {
        self.graph.nodes[index].stretch != self.stretch_after()
    }

    pub fn go_to(&mut self, address: u16) {
        if let Some(index) = self.graph.index_of(address) {
            self.settle_for(index);
            if index > self.index {
                self.pass_to(index);
                return self.code.jump(Label(index));
            }
            self.check(self.may_have_moved_since(index));
            self.code.jump_if(!When::NEGATIVE, Label(index));
        }
        let exit = self.exit(address, 0);
        self.code.jump(exit);
    }

    pub fn branch(&mut self, op: Op, address: u16) {
        let Test { reg, against, when, failing } = self.test(op);
        match self.graph.index_of(address) {
            Some(index) if index > self.index => {
                self.settle_for(index);
                self.pass_to(index);
                self.code.alu_imm(Alu::Cmp, reg, against);
                self.code.jump_if(when, Label(index));
            }
            // A failed check fails the test, so that a turn of a loop has a single branch. Whether
            // the loop really ended is sorted out afterwards.
            Some(index) if !matches!(op, Op::Jz | Op::Jc) => {
                let with_stack = self.may_have_moved_since(index);
                self.settle_for(index);
                self.code.mov(RAX, reg);
                self.check(with_stack);
                self.code.mov_imm(RDX, failing);
                self.code.cmov(When::NEGATIVE, RAX, RDX);
                self.code.alu_imm(Alu::Cmp, RAX, against);
                self.code.jump_if(when, Label(index));
                self.check(with_stack);
                let exit = self.give_up();
                self.code.jump_if(When::NEGATIVE, exit);
                self.unchecked = 0;
            }
            _ => {
                let (not_taken, owed) = (self.code.label(), self.owed);
                self.code.alu_imm(Alu::Cmp, reg, against);
                self.code.jump_if(!when, not_taken);
                self.go_to(address);
                self.code.bind(not_taken);
                self.owed = owed;
            }
        }
    }

    /// Reads the flags for a conditional jump, and clears the one that `JZ` or `JC` would.
    fn test(&mut self, op: Op) -> Test {
        let code = &mut self.code;
        // Each is the test for one jump, with a value that passes it and one that does not.
        let (mut reg, against, when, [passing, failing]) = match (op, self.flags_are_signed) {
            (Op::Jz | Op::Jnz, true) => (FLAGS, 0, When::EQUAL, [0, 1]),
            (Op::Jl | Op::Jge, true) => (FLAGS, 0, When::GREATER, [1, 0]),
            (_, true) => (FLAGS, 0, When::LESS, [-1, 0]),
            (Op::Jz | Op::Jnz, false) => {
                code.truncate(RAX, FLAGS);
                (RAX, 0, When::EQUAL, [0, 1])
            }
            (Op::Jl | Op::Jge, false) => {
                code.lea(RAX, Mem(FLAGS, None, -1));
                (RAX, 0xFFFF, When::BELOW, [0, -1])
            }
            (Op::Jg, false) => {
                code.mov(RAX, FLAGS);
                code.shift(Shift::Right, RAX, 16);
                code.truncate(RCX, FLAGS);
                code.multiply(RAX, RCX);
                (RAX, 0, When::ABOVE, [1, 0])
            }
            (_, false) => (FLAGS, 0xFFFF, When::ABOVE, [-1, 0]),
        };
        if matches!(op, Op::Jz | Op::Jc) {
            code.mov(RAX, reg);
            reg = RAX;
            if op == Op::Jz { code.alu_imm(Alu::Or, FLAGS, 1) } else { code.truncate(FLAGS, FLAGS) }
        }
        match op {
            Op::Jnz | Op::Jnc | Op::Jle | Op::Jge => {
                Test { reg, against, when: !when, failing: passing }
            }
            _ => Test { reg, against, when, failing },
        }
    }

    /// Compares the popped word, as it lies in memory, with the calls that it probably came from.
    pub fn ret(&mut self) {
        let sp = self.read(Register::SP, RDX);
        self.code.load_word(RAX, Mem(MACHINE, Some(sp), 0));
        self.move_sp(sp, 2);
        self.settle(0);

        let landing = |&call: &u16| {
            Some((call.swap_bytes(), self.graph.index_of(call.wrapping_add(Op::Call.size()))?))
        };
        let mut cases: Vec<(u16, usize)> =
            self.graph.nodes[self.index].callers.iter().filter_map(landing).collect();
        if cases.iter().any(|&(_, index)| index <= self.index) {
            self.check(true);
            self.code.mov_imm(RDX, -1);
            self.code.cmov(When::NEGATIVE, RAX, RDX);
        } else {
            cases.iter().for_each(|&(_, index)| self.pass_to(index));
        }
        cases.sort_unstable();
        let unknown = self.code.label();
        self.search(&cases, unknown);

        self.code.bind(unknown);
        let sp = self.read(Register::SP, RDX);
        self.code.load_word(RAX, Mem(MACHINE, Some(sp), -2));
        self.code.swap_word(RAX);
        self.code.alu_imm(Alu::Add, RAX, Op::Call.size().into());
        self.code.truncate(RAX, RAX);
        self.code.jump(self.dispatch);
    }

    /// Goes on at the address in `eax`.
    pub fn go_to_computed(&mut self) {
        self.settle(0);
        self.code.jump(self.dispatch);
    }

    /// Jumps to the label, by its number, of the case that `eax` equals. The cases are in order.
    pub fn search(&mut self, cases: &[(u16, usize)], otherwise: Label) {
        if cases.len() > 3 {
            let ((low, high), upper) = (cases.split_at(cases.len() / 2), self.code.label());
            self.code.alu_imm(Alu::Cmp, RAX, high[0].0.into());
            self.code.jump_if(!When::BELOW, upper);
            self.search(low, otherwise);
            self.code.bind(upper);
            return self.search(high, otherwise);
        }
        let heat = |label: usize| self.graph.nodes.get(label).map_or(0, |node| node.heat);
        let hottest = (0..cases.len()).max_by_key(|&case| heat(cases[case].1)).unwrap_or(0);
        for &(value, label) in cases[hottest..].iter().chain(&cases[..hottest]) {
            self.code.alu_imm(Alu::Cmp, RAX, value.into());
            self.code.jump_if(When::EQUAL, Label(label));
        }
        self.code.jump(otherwise);
    }

    /// The search of all returns and roots, for jumps whose target is not known.
    pub fn dispatcher(&mut self) {
        self.code.bind(self.dispatch);
        self.owed = 0;
        self.check(true);
        self.code.jump_if(When::NEGATIVE, self.leave);

        let returns =
            self.graph.nodes.iter().filter(|node| node.is(Op::Call)).map(|node| node.next);
        let mut cases: Vec<(u16, usize)> = returns
            .chain(self.profile.roots.iter().copied())
            .filter_map(|address| Some((address, self.graph.index_of(address)?)))
            .collect();
        cases.sort_unstable();
        cases.dedup();
        self.search(&cases, self.leave);
    }
}
