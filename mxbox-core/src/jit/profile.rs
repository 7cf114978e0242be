//! What short traces have shown about a program.

use alloc::{vec, vec::Vec};

use crate::{Machine, isa::Instruction, machine::MEMORY_SIZE};

const MAX_ROOTS: usize = 512;
const MAX_COMPUTED_JUMPS: usize = 512;

pub struct Profile {
    /// How often the instruction at each address was seen to run, up to 255.
    pub heat: Vec<u8>,
    /// The high byte of the address that it last wrote to.
    pub written_page: Vec<u8>,
    /// Addresses that the program was seen at, from which its code is found.
    pub roots: Vec<u16>,
    /// Those that it gets to in ways that its code does not show. Only they need to be entries.
    pub landings: Vec<u16>,
    /// The address of an `SPC`, and one that it was seen to jump to.
    pub computed_jumps: Vec<(u16, u16)>,
}

impl Profile {
    pub fn new() -> Self {
        Self {
            heat: vec![0; MEMORY_SIZE],
            written_page: vec![0; MEMORY_SIZE],
            roots: Vec::new(),
            landings: Vec::new(),
            computed_jumps: Vec::new(),
        }
    }

    /// Notes the instruction that is about to run.
    pub fn observe(&mut self, machine: &Machine) {
        let pc = usize::from(machine.pc());
        self.heat[pc] = self.heat[pc].saturating_add(1);
        if let Some((address, _)) = Instruction::decode(machine.fetch(machine.pc()))
            .and_then(|instruction| machine.written_by(instruction))
        {
            self.written_page[pc] = (address >> 8) as u8;
        }
    }

    /// Notes where an `SPC` went, and says whether that is news.
    pub fn add_computed_jump(&mut self, from: u16, to: u16) -> bool {
        let is_new = self.computed_jumps.len() < MAX_COMPUTED_JUMPS
            && !self.computed_jumps.contains(&(from, to));
        if is_new {
            self.computed_jumps.push((from, to));
        }
        is_new
    }

    pub fn add_root(&mut self, address: u16) {
        remember(&mut self.roots, address);
    }

    pub fn add_landing(&mut self, address: u16) {
        self.add_root(address);
        remember(&mut self.landings, address);
    }
}

/// Adds a new `address`, in place of the oldest if there is no room.
fn remember(addresses: &mut Vec<u16>, address: u16) {
    if !addresses.contains(&address) {
        if addresses.len() == MAX_ROOTS {
            addresses.remove(0);
        }
        addresses.push(address);
    }
}
