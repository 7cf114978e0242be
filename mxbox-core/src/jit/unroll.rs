//! Unrolls counted loops. While the counter is far from its limit, several turns run with no branch
//! between them. The loop itself follows, and takes the last turns.

use super::{
    control::{MAX_UNCHECKED_MOVES, MAX_UNCHECKED_STEPS},
    emit::Emitter,
    graph::{Graph, Node, destination},
    x86::{Alu, Mem, RAX, RCX, When},
};
use crate::isa::{Instruction, Op, Register};

/// The most turns that run at a time.
const MAX_TURNS: usize = 8;

/// A hot loop without inner branches, which goes on until a register reaches a constant.
pub struct CountedLoop {
    /// Its first node, and its branch.
    head: usize,
    end: usize,
    counter: Register,
    /// What a turn adds to the counter.
    step: i32,
    /// The branch is taken for as long as the counter has not come this far.
    limit: i32,
    /// How many turns are emitted in a row.
    pub turns: usize,
    /// The pushes and pops in a turn.
    moves: usize,
}

impl CountedLoop {
    /// The one that starts at the node `head`.
    pub fn at(graph: &Graph, head: usize) -> Option<Self> {
        let last: usize = graph.nodes[head].loop_end.filter(|_| graph.nodes[head].heat > 0)?;
        let runs_on = |index: usize| {
            let node: &Node = &graph.nodes[index];
            let next = graph.continuation(index).and_then(|next| graph.successor(index, next));
            next == Some(index + 1) && !(node.falls_through() && node.target().is_some())
        };
        let end: usize = (head..=last).find(|&index| !runs_on(index))?;
        let (body, branch) = (&graph.nodes[head..end], graph.nodes[end].instruction?);
        if graph.successor(end, graph.nodes[end].target()?) != Some(head) {
            return None;
        }

        let test: Instruction = body.last()?.instruction?;
        let counter: Register = test.x;
        let mut changes = body.iter().filter_map(|node| node.instruction).filter(|instruction| {
            destination(*instruction) == Some(counter) || instruction.op == Op::Srfn
        });
        let change: Instruction = changes.next().filter(|_| changes.next().is_none())?;
        let size = i32::from(change.imm);
        let (step, limit): (i32, i32) = match (change.op, test.op, branch.op) {
            (Op::Addi, Op::Cmpi, Op::Jl | Op::Jle | Op::Jnz) => (size, test.imm.into()),
            (Op::Subi, Op::Cmpi, Op::Jg | Op::Jge | Op::Jnz) => (-size, test.imm.into()),
            (Op::Addi, Op::Addi, Op::Jnc | Op::Jnz) => (size, 1 << 16),
            (Op::Subi, Op::Subi, Op::Jnz) => (-size, 0),
            _ => return None,
        };

        let moves: usize = body.iter().filter(|node| node.uses_stack()).count();
        let turns: usize = MAX_TURNS
            .min(MAX_UNCHECKED_STEPS as usize / (body.len() + 1))
            .min(MAX_UNCHECKED_MOVES as usize / moves.max(1));
        // Pushes and pops change SP without naming it.
        (turns > 1 && step != 0 && counter != Register::SP).then_some(Self {
            head,
            end,
            counter,
            step,
            limit,
            turns,
            moves,
        })
    }
}

impl Emitter<'_> {
    /// Emits the unrolled turns, at the head of their loop.
    pub fn unroll(&mut self, counted: &CountedLoop) {
        let &CountedLoop { head, end, turns, moves, .. } = counted;
        let (unrolled, last_turns) = (self.code.label(), self.code.label());
        let unchecked: u32 = self.unchecked;
        self.check_turns(counted);
        self.code.jump_if(When::NEGATIVE, last_turns);

        self.code.bind(unrolled);
        for _ in 0..turns {
            for index in head..end {
                self.index = index;
                self.node();
            }
            // The branch is a step too.
            self.uncharged += 1;
        }
        self.index = head;
        self.charge_for(head);
        self.check_turns(counted);
        self.code.jump_if(!When::NEGATIVE, unrolled);

        self.code.bind(last_turns);
        self.unrolled = Some((end, last_turns));
        self.unchecked = unchecked.max((turns * (end + 1 - head)) as u32);
        let moved: &mut u32 = &mut self.moves[self.graph.nodes[head].stretch];
        *moved = (*moved).max((turns * moves) as u32);
        self.forget_values();
    }

    /// Sets the sign flag unless all those turns will branch back, and the budget and SP are in bounds.
    fn check_turns(&mut self, counted: &CountedLoop) {
        let counter = self.read(counted.counter, RCX);
        // From this value of the counter, the last of the turns would reach the limit.
        let bound: i32 = counted.limit - counted.step * counted.turns as i32;
        if counted.step > 0 {
            self.code.mov_imm(RAX, bound - 1);
            self.code.alu(Alu::Sub, RAX, counter);
        } else {
            self.code.lea(RAX, Mem(counter, None, -bound - 1));
        }
        let condition = self.exit_condition(counted.moves > 0);
        self.code.alu(Alu::Or, RAX, condition);
    }
}
