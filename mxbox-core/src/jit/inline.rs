//! Copies the short paths through a routine in after its calls. The call still pushes its address,
//! but nothing on those paths can change that word, so their `RET` need not read it. Any other path
//! goes on in the routine itself.

use alloc::{vec, vec::Vec};

use super::{
    MAX_INSTRUCTIONS,
    graph::{Graph, Node, destination},
};
use crate::isa::{Op, Register};

/// The most instructions that are copied for one call.
const MAX_COPIED: usize = 12;

impl Graph {
    /// The nodes, with the copies after each hot call.
    pub fn with_calls_inlined(&self) -> Vec<Node> {
        let mut nodes: Vec<Node> = Vec::with_capacity(self.nodes.len());
        let mut room = MAX_INSTRUCTIONS - self.nodes.len();
        for node in &self.nodes {
            let is_worth_it = node.is(Op::Call) && self.is_hot(node) && room >= MAX_COPIED;
            let entry = node.target().filter(|_| is_worth_it);
            let originals = entry.map_or(Vec::new(), |entry| self.short_paths(entry));
            let copies = nodes.len() + 1..nodes.len() + 1 + originals.len();
            room -= originals.len();
            nodes.push(Node { inlined: copies.clone(), ..node.clone() });
            for original in originals {
                nodes.push(Node { inlined: copies.clone(), ..original.clone() });
            }
        }
        nodes
    }

    /// The nodes near `entry` that lead to a `RET` and leave the stack alone.
    fn short_paths(&self, entry: u16) -> Vec<&Node> {
        let holds = |nodes: &[&Node], pc: u16| nodes.iter().any(|node| node.pc == pc);
        let (mut nodes, mut waiting): (Vec<&Node>, Vec<u16>) = (Vec::new(), vec![entry]);
        while let Some(pc) = waiting.pop().filter(|_| nodes.len() < MAX_COPIED) {
            if let Some(node) = self.index_of(pc).map(|index| &self.nodes[index])
                && leaves_stack_alone(node)
                && !holds(&nodes, pc)
            {
                nodes.push(node);
                // The next instruction is taken first, so that it follows in the copy too.
                waiting.extend(node.successors().into_iter().flatten());
            }
        }
        while let Some(dead_end) = nodes.iter().position(|node| {
            !node.is(Op::Ret) && !node.successors().iter().flatten().any(|&pc| holds(&nodes, pc))
        }) {
            nodes.remove(dead_end);
        }
        nodes
    }
}

fn leaves_stack_alone(node: &Node) -> bool {
    let Some(instruction) = node.instruction else { return false };
    let op = instruction.op;
    let stores = matches!(op, Op::StoreB | Op::StoreW | Op::Store | Op::DrawPx | Op::StoreBlock);
    let moves_sp = matches!(op, Op::Push | Op::Pop | Op::Call)
        || destination(instruction) == Some(Register::SP);
    !stores && !moves_sp
}
