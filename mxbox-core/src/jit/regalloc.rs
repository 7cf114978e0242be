//! Register allocation: each guest register has one location for a whole translation, so blocks
//! join without moves and nothing is ever spilled.

use alloc::vec;
use core::mem::offset_of;

use super::{
    graph::Graph,
    x86::{Encoder, Mem, RAX, RDI, RSI, Reg},
};
use crate::{
    Machine,
    isa::{Op, Register},
    machine::Cpu,
};

/// Points at the [`Machine`], whose RAM comes first.
pub const MACHINE: Reg = RDI;
/// Both flags: Z if its low half is 0, C if its high half is not. A sum or a product is its own
/// flags, and so is y - x for a comparison; so they are always exact, at next to no cost.
pub const FLAGS: Reg = RSI;
/// Steps left. It may run a little below 0.
pub const BUDGET: Reg = Reg(5);
/// For the busiest registers. `rax`, `rcx` and `rdx` are scratch.
const GENERAL: [Reg; 9] =
    [Reg(3), Reg(8), Reg(9), Reg(10), Reg(11), Reg(12), Reg(13), Reg(14), Reg(15)];
pub const CALLEE_SAVED: [Reg; 6] = [Reg(3), Reg(5), Reg(12), Reg(13), Reg(14), Reg(15)];
const XMM_COUNT: usize = 16;

const _: () = assert!(
    offset_of!(Machine, ram) == 0 && offset_of!(Machine, wrap) == crate::machine::MEMORY_SIZE
);
pub const ROM: i32 = offset_of!(Machine, rom) as i32;
const CPU: usize = offset_of!(Machine, cpu);
pub const REGISTERS: i32 = (CPU + offset_of!(Cpu, registers)) as i32;
pub const MASK: Mem = Mem(MACHINE, None, (CPU + offset_of!(Cpu, mask)) as i32);
pub const SAVED_MASK: Mem = Mem(MACHINE, None, (CPU + offset_of!(Cpu, saved_mask)) as i32);
pub const PENDING: Mem = Mem(MACHINE, None, (CPU + offset_of!(Cpu, pending)) as i32);

pub fn pack_flags(z: bool, c: bool) -> u32 {
    u32::from(c) << 16 | u32::from(!z)
}

pub fn unpack_flags(flags: u32) -> (bool, bool) {
    (flags as u16 == 0, flags >> 16 != 0)
}

/// A register's place in the [`Machine`].
pub fn slot(register: Register) -> Mem {
    Mem(MACHINE, None, REGISTERS + 2 * i32::from(register.0))
}

/// Every location holds a value below 65,536, which is what keeps addresses inside the machine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Location {
    General(Reg),
    /// Under emulation these cost little more than general registers, and far less than memory.
    Xmm(u8),
    Memory,
}

pub struct RegisterAllocation([Location; Register::COUNT]);

impl RegisterAllocation {
    /// Gives the fastest locations to the registers that are used most, in what ran and inside loops.
    pub fn new(graph: &Graph) -> Self {
        let mut weights = [0_u32; Register::COUNT];
        let (mut depth, mut loops_ending) = (0_u32, vec![0; graph.nodes.len()]);
        for (index, node) in graph.nodes.iter().enumerate() {
            if let Some(end) = node.loop_end {
                depth += 1;
                loops_ending[end] += 1;
            }
            let weight = (1 << depth.min(4)) + 16 * u32::from(node.heat);
            let implied = match node.instruction.map(|instruction| instruction.op) {
                Some(Op::DrawPx | Op::StoreBlock) => Some(Register::O3),
                _ => node.uses_stack().then_some(Register::SP),
            };
            for register in node
                .instruction
                .iter()
                .flat_map(|instruction| instruction.operands())
                .chain(implied)
            {
                weights[usize::from(register.0)] += weight;
            }
            depth -= loops_ending[index];
        }
        weights[usize::from(Register::PC.0)] = 0;

        let mut locations = [Location::Memory; Register::COUNT];
        for rank in 0..GENERAL.len() + XMM_COUNT {
            let Some(busiest) = (0..Register::COUNT)
                .filter(|&number| weights[number] > 0)
                .max_by_key(|&number| weights[number])
            else {
                break;
            };
            locations[busiest] = GENERAL.get(rank).map_or_else(
                || Location::Xmm((rank - GENERAL.len()) as u8),
                |&reg| Location::General(reg),
            );
            weights[busiest] = 0;
        }
        Self(locations)
    }

    pub fn of(&self, register: Register) -> Location {
        self.0[usize::from(register.0)]
    }

    /// The registers that do not live in memory.
    pub fn moved(&self) -> impl Iterator<Item = Register> {
        (0..Register::COUNT as u8)
            .map(Register)
            .filter(|&register| self.of(register) != Location::Memory)
    }

    /// A general register that has the value: its own, or else `scratch`.
    #[inline(never)]
    pub fn read(&self, code: &mut Encoder, register: Register, scratch: Reg) -> Reg {
        match self.of(register) {
            Location::General(reg) => return reg,
            Location::Xmm(xmm) => code.read_xmm(scratch, xmm),
            Location::Memory => code.load_word(scratch, slot(register)),
        }
        scratch
    }

    /// Where best to compute a new value for [`RegisterAllocation::write`].
    pub fn workplace(&self, register: Register) -> Reg {
        if let Location::General(reg) = self.of(register) { reg } else { RAX }
    }

    #[inline(never)]
    pub fn write(&self, code: &mut Encoder, register: Register, value: Reg) {
        match self.of(register) {
            Location::General(reg) => code.mov(reg, value),
            Location::Xmm(xmm) => code.write_xmm(xmm, value),
            Location::Memory => code.store_word(slot(register), value),
        }
    }
}
