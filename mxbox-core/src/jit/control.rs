//! Jumps, calls and returns, and the checks that keep the budget and the stack in bounds.
//!
//! Every cycle has a backward jump, so that is where checks go. A check tests the budget and, if SP
//! can have moved, that SP is well inside its zone. Pushes and pops then need no checks at all.

use alloc::vec::Vec;

use super::{
    emit::Emitter,
    graph::MAX_BLOCK_LEN,
    regalloc::{BUDGET, FLAGS, MACHINE},
    x86::{Alu, Label, Mem, RAX, RCX, RDX, Reg, Shift, When},
};
use crate::isa::{Op, Register};

/// After this many steps without a check, the next entry gets one.
pub const MAX_UNCHECKED_STEPS: u32 = 64;
/// How far the budget can run below 0.
pub const MAX_OVERRUN: u32 = MAX_UNCHECKED_STEPS + MAX_BLOCK_LEN as u32 + 2;
/// After this many pushes and pops without a check of SP, the next gets one.
pub const MAX_UNCHECKED_MOVES: u32 = 32;
/// How far inside its zone SP must be at a check.
pub const STACK_MARGIN: usize = 2 * (MAX_UNCHECKED_MOVES as usize + 2);

/// At most how many addresses an `SPC` compares before it goes to the dispatcher.
const MAX_LIKELY_TARGETS: usize = 64;

/// This many cases are compared one after another. Halving would take fewer branches, but when
/// the cases come at random it mispredicts more of them.
const MAX_IN_A_ROW: usize = 8;

/// A zone this long takes the fewest instructions to check.
pub const HALF_OF_MEMORY: usize = 0x8000;

impl Emitter<'_> {
    /// Charges the budget until `uncharged` steps are left uncharged, without touching the processor's flags.
    fn charge(&mut self, uncharged: i32) {
        if self.uncharged != uncharged {
            self.code.lea(BUDGET, Mem(BUDGET, None, uncharged - self.uncharged));
        }
        self.uncharged = uncharged;
    }

    /// Leaves as many steps uncharged as a node expects. The first way in gets to choose.
    pub fn charge_for(&mut self, index: usize) {
        let expected = *self.arrivals[index].uncharged.get_or_insert(self.uncharged);
        self.charge(expected);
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

    /// A register that is negative if the budget is used up or, `with_stack`, SP has left its zone.
    /// Changes only `ecx` and `edx`.
    pub fn exit_condition(&mut self, with_stack: bool) -> Reg {
        let mut budget = BUDGET;
        if with_stack {
            let (sp, zone) = (self.read(Register::SP, RDX), self.stack_zone.clone());
            self.code.lea(RCX, Mem(sp, None, -(zone.start as i32)));
            if zone.len() == HALF_OF_MEMORY {
                self.code.shift(Shift::Left, RCX, 16);
            } else {
                self.code.mov_imm(RDX, zone.len() as i32 - 1);
                self.code.alu(Alu::Sub, RDX, RCX);
                self.code.alu(Alu::Or, RCX, RDX);
            }
        }
        if self.uncharged != 0 {
            budget = RDX;
            self.code.lea(budget, Mem(BUDGET, None, -self.uncharged));
        }
        if !with_stack {
            return budget;
        }
        self.code.alu(Alu::Or, RCX, budget);
        RCX
    }

    /// Sets the sign flag as [`Emitter::exit_condition`] says.
    fn check(&mut self, with_stack: bool) {
        match self.exit_condition(with_stack) {
            RCX => {}
            condition => self.code.alu_imm(Alu::Cmp, condition, 0),
        }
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
        if let Some(index) = self.graph.successor(self.index, address) {
            self.charge_for(index);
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
        let target = self.graph.successor(self.index, address);
        match target {
            // A failed check counts as not taken, so that a turn of a loop has a single branch. Whether
            // the loop really ended is sorted out afterwards.
            Some(index) if index <= self.index && !matches!(op, Op::Jz | Op::Jc) => {
                let with_stack = self.may_have_moved_since(index);
                self.charge_for(index);
                self.sign_of(op);
                let condition = self.exit_condition(with_stack);
                self.code.alu(Alu::Or, RAX, condition);
                let last_turns = self.unrolled.filter(|&(end, _)| end == self.index);
                self.code.jump_if(!When::NEGATIVE, last_turns.map_or(Label(index), |(_, to)| to));
                self.code.alu_imm(Alu::Cmp, condition, 0);
                let exit = self.give_up();
                self.code.jump_if(When::NEGATIVE, exit);
                self.unchecked = 0;
            }
            Some(index) if index > self.index => {
                self.charge_for(index);
                self.pass_to(index);
                let taken = self.test(op);
                self.code.jump_if(taken, Label(index));
            }
            _ => {
                let (not_taken, uncharged, taken) =
                    (self.code.label(), self.uncharged, self.test(op));
                self.code.jump_if(!taken, not_taken);
                self.go_to(address);
                self.code.bind(not_taken);
                self.uncharged = uncharged;
            }
        }
        self.bounds.fall_past(op);
    }

    /// Sets the processor's flags for a conditional jump, and clears ours as `JZ` or `JC` would.
    fn test(&mut self, op: Op) -> When {
        let when = match op {
            Op::Jz => When::EQUAL,
            Op::Jnz => !When::EQUAL,
            Op::Jl => When::GREATER,
            Op::Jge => !When::GREATER,
            Op::Jc | Op::Jg => When::LESS,
            _ => !When::LESS,
        };
        let (mut value, when) = match op {
            _ if self.flags_are_signed => (FLAGS, when),
            Op::Jz | Op::Jnz => {
                self.code.truncate(RAX, FLAGS);
                (RAX, when)
            }
            _ => {
                self.sign_of(op);
                (RAX, !When::LESS)
            }
        };
        if matches!(op, Op::Jz | Op::Jc) {
            self.code.mov(RAX, value);
            value = RAX;
            if op == Op::Jz {
                self.code.alu_imm(Alu::Or, FLAGS, 1)
            } else {
                self.code.truncate(FLAGS, FLAGS)
            }
        }
        self.code.alu_imm(Alu::Cmp, value, 0);
        when
    }

    /// Makes `eax` negative unless the jump, which is not `JZ`, is taken. Changes `ecx`.
    fn sign_of(&mut self, op: Op) {
        let code = &mut self.code;
        if self.flags_are_signed && op != Op::Jnz {
            if matches!(op, Op::Jl | Op::Jge) {
                code.lea(RAX, Mem(FLAGS, None, -1))
            } else {
                code.mov(RAX, FLAGS)
            }
            if matches!(op, Op::Jge | Op::Jg | Op::Jc) {
                code.alu_imm(Alu::Xor, RAX, -1);
            }
            return;
        }
        // Each half of the flags, less 1, is negative exactly if that half is 0.
        if op == Op::Jnz {
            code.truncate(RAX, FLAGS);
        } else {
            code.mov(RAX, FLAGS);
            code.shift(Shift::Right, RAX, 16);
        }
        if matches!(op, Op::Jg | Op::Jl | Op::Jge) {
            code.truncate(RCX, FLAGS);
            code.alu_imm(Alu::Sub, RCX, 1);
        }
        code.alu_imm(Alu::Sub, RAX, 1);
        if matches!(op, Op::Jnc | Op::Jle | Op::Jl | Op::Jge) {
            code.alu_imm(Alu::Xor, RAX, -1);
        }
        if matches!(op, Op::Jg | Op::Jl | Op::Jge) {
            code.alu(Alu::Or, RAX, RCX);
        }
        if op == Op::Jge {
            code.alu_imm(Alu::Xor, RAX, -1);
        }
    }

    /// Compares the popped word, as it lies in memory, with the calls that it probably came from.
    pub fn ret(&mut self) {
        let sp = self.read(Register::SP, RDX);
        if !self.graph.nodes[self.index].inlined.is_empty() {
            return self.move_sp(sp, 2);
        }
        self.code.load_word(RAX, Mem(MACHINE, Some(sp), 0));
        self.move_sp(sp, 2);
        self.charge(0);

        let mut cases: Vec<(u16, usize)> = Vec::new();
        for &call in &self.graph.nodes[self.index].callers {
            if let Some(index) = self.graph.index_of(call.wrapping_add(Op::Call.size())) {
                insert_case(&mut cases, (call.swap_bytes(), index));
            }
        }
        self.try_likely(&cases);

        let sp = self.read(Register::SP, RDX);
        self.code.load_word(RAX, Mem(MACHINE, Some(sp), -2));
        self.code.swap_word(RAX);
        self.code.alu_imm(Alu::Add, RAX, Op::Call.size().into());
        self.code.truncate(RAX, RAX);
        self.code.jump(self.dispatch);
    }

    /// Compares `register` with the addresses that this `SPC` was seen to jump to.
    pub fn go_to_computed(&mut self, register: Register) {
        self.copy(register, RAX);
        self.charge(0);
        let pc = self.graph.nodes[self.index].pc;
        let mut cases: Vec<(u16, usize)> = Vec::new();
        for &(from, to) in &self.profile.computed_jumps {
            // Only landings are sure to be entries with nothing uncharged.
            if from == pc
                && self.profile.landings.contains(&to)
                && let Some(index) = self.graph.index_of(to)
            {
                insert_case(&mut cases, (to, index));
            }
        }
        cases.truncate(MAX_LIKELY_TARGETS);
        self.try_likely(&cases);
        self.copy(register, RAX);
        self.code.jump(self.dispatch);
    }

    /// Jumps to the node of the case that `eax` equals, or runs on. Changes `eax`.
    fn try_likely(&mut self, cases: &[(u16, usize)]) {
        if cases.iter().any(|&(_, index)| index <= self.index) {
            // A failed check makes it a word that matches no case.
            let condition = self.exit_condition(true);
            self.code.alu_imm(Alu::And, condition, i32::MIN);
            self.code.alu(Alu::Or, RAX, condition);
        } else {
            for &(_, index) in cases {
                self.pass_to(index);
            }
        }
        let unknown = self.code.label();
        self.search(cases, unknown);
        self.code.bind(unknown);
    }

    /// Jumps to the label, by its number, of the case that `eax` equals. The cases are in order.
    pub fn search(&mut self, cases: &[(u16, usize)], otherwise: Label) {
        if cases.len() > MAX_IN_A_ROW {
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

    /// The search of all returns and landings, for jumps whose target is not known.
    pub fn dispatcher(&mut self) {
        self.code.bind(self.dispatch);
        self.uncharged = 0;
        self.check(true);
        self.code.jump_if(When::NEGATIVE, self.leave);

        self.search(&self.dispatched(), self.leave);
    }

    /// The address and node of each return and landing, in order.
    pub fn dispatched(&self) -> Vec<(u16, usize)> {
        let calls = self.graph.nodes.iter().filter(|node| node.is(Op::Call));
        let mut cases: Vec<(u16, usize)> = Vec::new();
        for address in calls.map(|node| node.next).chain(self.profile.landings.iter().copied()) {
            if let Some(index) = self.graph.index_of(address) {
                insert_case(&mut cases, (address, index));
            }
        }
        cases
    }
}

/// Keeps `cases` in order, and each once. Under emulation, `sort` would take longer to start than
/// this takes in all.
fn insert_case(cases: &mut Vec<(u16, usize)>, case: (u16, usize)) {
    if let Err(place) = cases.binary_search(&case) {
        cases.insert(place, case);
    }
}
