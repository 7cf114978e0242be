//! Finds the instructions to translate, and puts them in order.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::{MAX_INSTRUCTIONS, profile::Profile};
use crate::{
    Machine,
    isa::{Form, Instruction, Op, Register},
    machine::{MEMORY_SIZE, map},
};

/// Up to this many instructions fit one page of x86-64, so their order does not matter.
const ONE_PAGE: usize = 150;
/// This many `NOP`s in a row are taken for empty memory.
const EMPTY: usize = 16;
/// There is an entry at least this often.
pub const MAX_BLOCK_LEN: usize = 32;
/// At most how many callers a `RET` is compared with directly.
const MAX_CALLERS: usize = 16;
const NONE: u16 = u16::MAX;

#[derive(Clone)]
pub struct Node {
    pub pc: u16,
    /// `None` for one that is left to the interpreter.
    pub instruction: Option<Instruction>,
    /// The address after it.
    pub next: u16,
    pub heat: u8,
    /// It can be jumped to, and entered from outside.
    pub is_entry: bool,
    /// The last node that jumps back to it, if any does.
    pub loop_end: Option<usize>,
    /// How many nodes before it move SP. Between two with the same count, nothing does.
    pub stretch: usize,
    /// For a `RET`, the calls that it is likely to return from.
    pub callers: Vec<u16>,
    /// For a call, and for what is copied in after it: the nodes of that copy.
    pub inlined: Range<usize>,
}

impl Node {
    /// Whether the instruction after it can be next.
    pub fn falls_through(&self) -> bool {
        self.instruction.is_some_and(|instruction| {
            !matches!(instruction.op, Op::Jmp | Op::Call | Op::Ret | Op::Spc)
        })
    }

    pub fn target(&self) -> Option<u16> {
        self.instruction
            .filter(|instruction| instruction.op.form() == Form::Target)
            .map(|instruction| instruction.imm)
    }

    pub fn is(&self, op: Op) -> bool {
        self.instruction.is_some_and(|instruction| instruction.op == op)
    }

    /// Where it can jump to, and where it can run on to.
    pub fn successors(&self) -> [Option<u16>; 2] {
        [self.target(), self.falls_through().then_some(self.next)]
    }

    /// Whether it moves SP by a word.
    pub fn uses_stack(&self) -> bool {
        self.instruction.is_some_and(|instruction| {
            matches!(instruction.op, Op::Push | Op::Pop | Op::Call | Op::Ret)
        })
    }
}

/// The register that an instruction sets through an operand.
pub fn destination(instruction: Instruction) -> Option<Register> {
    match (instruction.op, instruction.op.form()) {
        (Op::Ssp, _) => Some(Register::SP),
        (Op::Grfn, _) => Some(instruction.y),
        (
            Op::Cmp
            | Op::Cmpi
            | Op::Test
            | Op::Tsti
            | Op::Srfn
            | Op::DrawPx
            | Op::StoreBlock
            | Op::StoreB
            | Op::StoreW
            | Op::Store,
            _,
        ) => None,
        (Op::Pop | Op::Gf | Op::Gpc | Op::Gsp, _)
        | (_, Form::Registers | Form::RegisterValue | Form::Memory) => Some(instruction.x),
        _ => None,
    }
}

fn is_translatable(instruction: Instruction) -> bool {
    let divides_by_zero = matches!(instruction.op, Op::Divi | Op::Modi) && instruction.imm == 0;
    let is_special = matches!(instruction.op, Op::Halt | Op::Print | Op::PrintStr)
        || destination(instruction) == Some(Register::PC);
    instruction.operands().all(Register::exists) && !divides_by_zero && !is_special
}

pub struct Graph {
    /// In the order they are emitted: by address, but hot ones first.
    pub nodes: Vec<Node>,
    /// The node at each address. Copies are not among them, so they cannot be entered.
    indices: Vec<u16>,
    /// The bytes that were translated, in order.
    pub spans: Vec<Range<usize>>,
}

impl Graph {
    /// The instructions at `breakpoints` are left to the interpreter.
    pub fn new(machine: &Machine, profile: &Profile, breakpoints: &[u16]) -> Self {
        let mut graph =
            Self { nodes: Vec::new(), indices: vec![NONE; MEMORY_SIZE], spans: Vec::new() };
        graph.discover(machine, profile, breakpoints);
        graph.arrange();
        graph.number();
        graph.nodes = graph.with_calls_inlined();
        graph.number();
        graph.mark_entries(&profile.landings);
        graph.find_callers();
        graph
    }

    pub fn index_of(&self, address: u16) -> Option<usize> {
        Some(self.indices[usize::from(address)]).filter(|&index| index != NONE).map(usize::from)
    }

    /// The node for `address`, coming from node `from`. A copy keeps to itself until its `RET`.
    pub fn successor(&self, from: usize, address: u16) -> Option<usize> {
        let node = &self.nodes[from];
        let copy = node.inlined.clone().find(|&index| self.nodes[index].pc == address);
        copy.filter(|_| !node.is(Op::Ret)).or(self.index_of(address))
    }

    /// The address that a node goes on to unless it branches, if the code shows it.
    pub fn continuation(&self, index: usize) -> Option<u16> {
        let node = &self.nodes[index];
        match node.instruction?.op {
            Op::Jmp | Op::Call => node.target(),
            Op::Ret if !node.inlined.is_empty() => Some(self.nodes[node.inlined.start - 1].next),
            Op::Ret | Op::Spc => None,
            _ => Some(node.next),
        }
    }

    /// Follows the code from the roots, newest first, so that a full graph has what runs now.
    fn discover(&mut self, machine: &Machine, profile: &Profile, breakpoints: &[u16]) {
        let (mut hot, mut cold) = (profile.roots.clone(), Vec::new());
        while let Some(pc) =
            hot.pop().or_else(|| cold.pop()).filter(|_| self.nodes.len() < MAX_INSTRUCTIONS)
        {
            let (start, heat) = (usize::from(pc), profile.heat[usize::from(pc)]);
            // Keys are stored behind the program's back, and an instruction may wrap.
            let is_unsteady =
                (map::KEY_READ - 4..map::KEYS.end).contains(&pc) || start + EMPTY > MEMORY_SIZE;
            if self.index_of(pc).is_some()
                || is_unsteady
                || (heat == 0 && machine.ram[start..start + EMPTY] == [0; EMPTY])
            {
                continue;
            }
            let decoded = Instruction::decode(machine.fetch(pc));
            let next = pc + decoded.map_or(1, |instruction| instruction.op.size());
            let instruction = decoded
                .filter(|&instruction| is_translatable(instruction) && !breakpoints.contains(&pc));
            let node = Node {
                pc,
                instruction,
                next,
                heat,
                is_entry: false,
                loop_end: None,
                stretch: 0,
                callers: Vec::new(),
                inlined: 0..0,
            };
            let goes_on = node.falls_through()
                || decoded
                    .is_some_and(|found| matches!(found.op, Op::Call | Op::Print | Op::PrintStr));
            for successor in node.target().into_iter().chain(goes_on.then_some(next)) {
                if profile.heat[usize::from(successor)] > 0 {
                    hot.push(successor)
                } else {
                    cold.push(successor)
                }
            }
            self.indices[start] = self.nodes.len() as u16;
            self.nodes.push(node);
        }
    }

    /// Puts the nodes in order, and notes the bytes that they cover.
    fn arrange(&mut self) {
        let (mut hot, mut cold) = (Vec::<Node>::new(), Vec::<Node>::new());
        for &index in self.indices.iter().filter(|&&index| index != NONE) {
            let node = self.nodes[usize::from(index)].clone();
            let span = usize::from(node.pc)..usize::from(node.next);
            match self.spans.last_mut() {
                _ if node.instruction.is_none() => {}
                Some(last) if last.end >= span.start => last.end = last.end.max(span.end),
                _ => self.spans.push(span),
            }
            if self.is_hot(&node) { hot.push(node) } else { cold.push(node) }
        }
        hot.append(&mut cold);
        self.nodes = hot;
    }

    /// Whether `node` was seen to run, or the program is too small for that to matter.
    pub fn is_hot(&self, node: &Node) -> bool {
        node.heat > 0 || self.nodes.len() <= ONE_PAGE
    }

    fn number(&mut self) {
        let mut stretch = 0;
        for (index, node) in self.nodes.iter_mut().enumerate() {
            if !node.inlined.contains(&index) {
                self.indices[usize::from(node.pc)] = index as u16;
            }
            node.stretch = stretch;
            stretch += usize::from(node.uses_stack());
        }
    }

    fn mark_entries(&mut self, landings: &[u16]) {
        for &landing in landings {
            self.mark_entry(self.index_of(landing), None);
        }
        let mut since_entry = 0;
        for index in 0..self.nodes.len() {
            let node = &self.nodes[index];
            let successor = |address: u16| self.successor(index, address);
            let branch = node.target().filter(|_| node.falls_through()).and_then(successor);
            let continuation = self.continuation(index).and_then(successor);
            // A return, or the interpreter, comes back to the instruction after these.
            if node.is(Op::Call) || node.instruction.is_none() {
                self.mark_entry(self.index_of(node.next), None);
            }
            self.mark_entry(branch, Some(index));
            if continuation != Some(index + 1) {
                self.mark_entry(continuation, Some(index));
                self.mark_entry(Some(index + 1), None);
            }
            self.nodes[index].is_entry |= index == 0 || since_entry == MAX_BLOCK_LEN;
            since_entry = if self.nodes[index].is_entry { 1 } else { since_entry + 1 };
        }
    }

    fn mark_entry(&mut self, index: Option<usize>, from: Option<usize>) {
        if let Some(node) = index.and_then(|index| self.nodes.get_mut(index)) {
            node.is_entry = true;
            node.loop_end = node.loop_end.max(from.filter(|_| from >= index));
        }
    }

    /// Walks each called routine to its `RET`s. This is only a guess, so its work can be bounded.
    fn find_callers(&mut self) {
        let mut visited = vec![usize::MAX; self.nodes.len()];
        let mut effort = 32 * self.nodes.len();
        for call in (0..self.nodes.len())
            .filter(|&index| self.nodes[index].is(Op::Call))
            .collect::<Vec<usize>>()
        {
            let (site, mut waiting) =
                (self.nodes[call].pc, Vec::from_iter(self.nodes[call].target()));
            while let Some(address) = waiting.pop().filter(|_| effort > 0) {
                effort -= 1;
                let Some(index) = self
                    .index_of(address)
                    .filter(|&index| core::mem::replace(&mut visited[index], call) != call)
                else {
                    continue;
                };
                let node = &mut self.nodes[index];
                if node.is(Op::Ret) && node.callers.len() < MAX_CALLERS {
                    node.callers.push(site);
                }
                waiting.extend(node.target().filter(|_| !node.is(Op::Call)));
                waiting.extend(
                    (node.falls_through() || node.is(Op::Call) || node.instruction.is_none())
                        .then_some(node.next),
                );
            }
        }
    }

    /// Whether any of `range` was translated.
    pub fn touches(&self, range: Range<usize>) -> bool {
        self.spans
            .get(self.spans.partition_point(|span| span.end <= range.start))
            .is_some_and(|span| span.start < range.end)
    }

    /// The parts of `area` that hold no translated code.
    pub fn gaps(&self, area: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let starts = [0].into_iter().chain(self.spans.iter().map(|span| span.end));
        let ends = self.spans.iter().map(|span| span.start).chain([MEMORY_SIZE]);
        starts
            .zip(ends)
            .map(move |(start, end)| start.max(area.start)..end.min(area.end))
            .filter(|gap| !gap.is_empty())
    }
}
