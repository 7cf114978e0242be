//! Emits a graph: the nodes in order, then everything that rarely runs.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::{
    Code, MAX_CODE,
    bounds::Bounds,
    control::{HALF_OF_MEMORY, MAX_UNCHECKED_MOVES, MAX_UNCHECKED_STEPS, STACK_MARGIN},
    graph::Graph,
    memory::Store,
    profile::Profile,
    regalloc::{BUDGET, CALLEE_SAVED, FLAGS, RegisterAllocation, slot},
    unroll::CountedLoop,
    x86::{Encoder, Label, Mem, RAX, RCX, RDX, RSI, Reg, Shift},
};
use crate::{
    Machine,
    isa::Register,
    machine::{MEMORY_SIZE, map},
};

const PAGE: usize = 4096;
/// A generous guess at the bytes that an instruction becomes.
const BYTES_EACH: usize = 24;

/// A translated program.
pub struct Translation {
    pub code: Code,
    pub graph: Graph,
    /// By node, for those that can be entered.
    pub entries: Vec<Option<EntryPoint>>,
    /// The values of SP at which it may be entered.
    pub stack_zone: Range<usize>,
    /// Whether it writes to the screen itself. Until a program has drawn, it leaves instead.
    pub may_draw: bool,
}

/// A place where translated code can be entered.
#[derive(Clone, Copy)]
pub struct EntryPoint {
    pub offset: usize,
    /// The steps that the code here assumes have run, and will charge to the budget.
    pub uncharged: i32,
}

/// Out-of-line code, each behind its label.
pub enum Stub {
    /// Leaves at this PC, with so many steps uncharged.
    Exit(u16, i32),
    /// A store that is not where it usually is.
    Store(Store),
}

/// What is known of a node before it is emitted.
#[derive(Clone, Copy, Default)]
pub struct Arrival {
    /// The steps that every way in must have left uncharged.
    pub uncharged: Option<i32>,
    /// The most steps that can have run since the budget was checked.
    pub unchecked: u32,
}

pub struct Emitter<'a> {
    pub graph: &'a Graph,
    pub profile: &'a Profile,
    pub allocation: RegisterAllocation,
    pub code: Encoder,
    pub stubs: Vec<(Label, Stub)>,
    pub arrivals: Vec<Arrival>,
    /// For each stretch, the most words that SP can have moved since it was checked.
    pub moves: Vec<u32>,
    pub stack_zone: Range<usize>,
    pub may_draw: bool,
    /// With PC in `eax` and no uncharged steps: goes on there if it can, or else leaves.
    pub dispatch: Label,
    /// With PC in `eax` and no uncharged steps.
    pub leave: Label,

    /// The node being emitted.
    pub index: usize,
    /// Steps that have run and are not yet taken from the budget. Charging them only where paths
    /// with different counts meet makes most counting free.
    pub uncharged: i32,
    pub unchecked: u32,
    /// The flags are a difference of two words, so a signed comparison with 0 reads both.
    pub flags_are_signed: bool,
    pub bounds: Bounds,
    /// The branch of the latest loop that was unrolled, and where that goes for the last turns.
    pub unrolled: Option<(usize, Label)>,
}

/// Translates the code that `profile` leads to, unless it is too large.
pub fn translate(machine: &Machine, profile: &Profile, breakpoints: &[u16]) -> Option<Translation> {
    let graph = Graph::new(machine, profile, breakpoints);
    let sp = usize::from(machine.cpu[Register::SP]);
    let stack_gap = graph
        .gaps(map::STACK.start.into()..MEMORY_SIZE)
        .find(|gap| gap.contains(&sp))
        .unwrap_or(0..0);
    let stack_zone = stack_gap.start + STACK_MARGIN..stack_gap.end.saturating_sub(STACK_MARGIN);
    let usual = stack_zone.start..stack_zone.end.min(stack_zone.start + HALF_OF_MEMORY);
    let stack_zone = if usual.contains(&sp) { usual } else { stack_zone };

    // Each node's label has the node's number.
    let mut code = Encoder::with_labels(graph.nodes.len());
    let mut emitter = Emitter {
        graph: &graph,
        profile,
        allocation: RegisterAllocation::new(&graph),
        dispatch: code.label(),
        leave: code.label(),
        code,
        stubs: Vec::new(),
        arrivals: vec![Arrival::default(); graph.nodes.len()],
        moves: vec![0; graph.nodes.len() + 1],
        stack_zone: stack_zone.clone(),
        may_draw: machine.has_drawn(),
        index: 0,
        uncharged: 0,
        unchecked: 0,
        flags_are_signed: false,
        bounds: Bounds::UNKNOWN,
        unrolled: None,
    };
    emitter.nodes()?;
    emitter.stubs()?;
    let start = emitter.entry_and_exit();

    let entry = |(index, arrival): (usize, &Arrival)| {
        Some(EntryPoint {
            offset: emitter.code.place_of(Label(index)),
            uncharged: arrival.uncharged?,
        })
        .filter(|_| graph.nodes[index].instruction.is_some())
    };
    let entries = emitter.arrivals.iter().enumerate().map(entry).collect();
    Some(Translation {
        code: Code::new(emitter.code.finish()?, start),
        graph,
        entries,
        stack_zone,
        may_draw: machine.has_drawn(),
    })
}

impl Emitter<'_> {
    fn check_code_size(&self) -> Option<()> {
        // What is kept back is for one more node or stub, and the dispatcher.
        (self.code.offset() + 4096 + 24 * self.graph.nodes.len() < MAX_CODE).then_some(())
    }

    fn nodes(&mut self) -> Option<()> {
        // A `RET` or the dispatcher leads to many nodes, so those must agree on the uncharged steps.
        for (_, index) in self.dispatched() {
            self.arrivals[index].uncharged = Some(0);
        }
        // For a loop, having nothing uncharged makes the check at its end the cheapest.
        for (node, arrival) in self.graph.nodes.iter().zip(&mut self.arrivals) {
            if node.loop_end.is_some() {
                arrival.uncharged = Some(0);
            }
        }
        let mut is_reached = false;
        for (index, node) in self.graph.nodes.iter().enumerate() {
            self.index = index;
            if node.is_entry {
                self.arrive(is_reached);
            }
            if node.is_entry && self.unchecked > MAX_UNCHECKED_STEPS {
                self.check_here(false);
            }
            if node.uses_stack() && self.moves[node.stretch] >= MAX_UNCHECKED_MOVES {
                self.check_here(true);
                self.moves[node.stretch] = 0;
            }
            self.node();
            is_reached = match self.graph.continuation(index) {
                Some(address) if self.graph.successor(index, address) == Some(index + 1) => {
                    self.pass_moves_to(index + 1);
                    true
                }
                Some(address) => {
                    self.go_to(address);
                    false
                }
                None => false,
            };
            self.check_code_size()?;
        }
        Some(())
    }

    /// Starts a node that can be jumped to.
    fn arrive(&mut self, from_above: bool) {
        let (index, node) = (self.index, &self.graph.nodes[self.index]);
        if from_above {
            self.charge_for(index);
            self.arrivals[index].unchecked = self.arrivals[index].unchecked.max(self.unchecked);
        }
        // A hot loop that would straddle two pages starts the second instead.
        let counted: Option<CountedLoop> = CountedLoop::at(self.graph, index);
        let length = node.loop_end.filter(|_| node.heat > 0).map_or(0, |end| end + 1 - index);
        let size = length * BYTES_EACH * counted.as_ref().map_or(1, |counted| counted.turns + 1);
        if size <= PAGE / 2 && self.code.offset() % PAGE + size > PAGE {
            self.code.jump(Label(index));
            self.code.pad_to(self.code.offset().next_multiple_of(PAGE));
        }
        self.code.bind(Label(index));
        self.forget_values();
        let arrival = &mut self.arrivals[index];
        (self.uncharged, self.unchecked) = (*arrival.uncharged.get_or_insert(0), arrival.unchecked);
        if let Some(counted) = counted {
            self.unroll(&counted);
        }
    }

    /// For a place where paths meet.
    pub fn forget_values(&mut self) {
        (self.bounds, self.flags_are_signed) = (Bounds::UNKNOWN, false);
    }

    /// A label that leaves at `pc`, with the steps that are uncharged now and `more`.
    pub fn exit(&mut self, pc: u16, more: i32) -> Label {
        self.stub(Stub::Exit(pc, self.uncharged + more))
    }

    /// A label that leaves the current instruction, already counted, to the interpreter.
    pub fn give_up(&mut self) -> Label {
        self.exit(self.graph.nodes[self.index].pc, -1)
    }

    pub fn stub(&mut self, stub: Stub) -> Label {
        let label = self.code.label();
        self.stubs.push((label, stub));
        label
    }

    /// A general register that has the value of `register`: where it is allocated, or else `scratch`.
    pub fn read(&mut self, register: Register, scratch: Reg) -> Reg {
        if register != Register::PC {
            return self.allocation.read(&mut self.code, register, scratch);
        }
        self.code.mov_imm(scratch, self.graph.nodes[self.index].pc.into());
        scratch
    }

    /// Puts the value of `register` in `scratch`.
    pub fn copy(&mut self, register: Register, scratch: Reg) {
        let value = self.read(register, scratch);
        self.code.mov(scratch, value);
    }

    pub fn write(&mut self, register: Register, value: Reg) {
        self.allocation.write(&mut self.code, register, value);
    }

    /// Sets `register` to the low half of `value`.
    pub fn write_low(&mut self, register: Register, value: Reg) {
        let place = self.allocation.workplace(register);
        self.code.truncate(place, value);
        self.write(register, place);
    }

    fn stubs(&mut self) -> Option<()> {
        for (label, stub) in core::mem::take(&mut self.stubs) {
            self.code.bind(label);
            match stub {
                Stub::Exit(pc, uncharged) => {
                    self.code.mov_imm(RAX, pc.into());
                    self.code.lea(BUDGET, Mem(BUDGET, None, -uncharged));
                    self.code.jump(self.leave);
                }
                Stub::Store(store) => self.unusual_store(&store),
            }
            self.check_code_size()?;
        }
        self.dispatcher();
        Some(())
    }

    /// Emits the way out, then the way in, whose offset it returns.
    fn entry_and_exit(&mut self) -> usize {
        let Self { code, allocation, .. } = self;
        code.bind(self.leave);
        code.store_word(slot(Register::PC), RAX);
        for register in allocation.moved() {
            let value = allocation.read(code, register, RAX);
            code.store_word(slot(register), value);
        }
        code.mov(RAX, BUDGET);
        code.shift_64(Shift::Left, FLAGS, 32);
        code.or_64(RAX, FLAGS);
        for reg in CALLEE_SAVED.into_iter().rev() {
            code.pop(reg);
        }
        code.ret();

        // The arguments are the machine, the address to go to, and the flags above the budget.
        let start = code.offset();
        for reg in CALLEE_SAVED {
            code.push(reg);
        }
        code.mov_imm(RCX, 0);
        code.or_64(RCX, RSI);
        code.mov(BUDGET, RDX);
        code.shift_64(Shift::Right, RDX, 32);
        code.mov(FLAGS, RDX);
        for register in allocation.moved() {
            code.load_word(RAX, slot(register));
            allocation.write(code, register, RAX);
        }
        code.jump_to(RCX);
        start
    }
}
