//! The keys that are on their way to a machine, and whether its program has any use for them.

use alloc::{collections::VecDeque, vec, vec::Vec};

use crate::{
    Machine,
    isa::{Form, Instruction, Op},
    key_wait,
    machine::{MEMORY_SIZE, map},
};

/// Keys that may wait for room in the ring. More are dropped.
const MAX_KEYS: usize = 1 << 20;

#[derive(Default)]
pub struct Keyboard {
    /// The keys that are not in the ring yet.
    pub queue: VecDeque<u8>,
    /// How many of the latest keys were typed ahead and have woken no task yet.
    pub ahead: u32,
}

/// What [`Keyboard::deliver`] has changed, for a caller that may want to undo it.
pub enum Delivery {
    /// This key has left the queue.
    Key(u8),
    /// The byte at this address had this value.
    Byte(u16, u8),
    /// [`Keyboard::ahead`] had this value.
    Ahead(u32),
}

impl Keyboard {
    /// Queues a key. Keys that have to queue together count as typed ahead in any case.
    pub fn push(&mut self, key: u8, is_ahead: bool) {
        if self.queue.len() < MAX_KEYS {
            self.queue.push_back(key);
            if is_ahead || self.queue.len() > 1 {
                self.ahead = (self.ahead + 1).max(self.queue.len() as u32);
            }
        }
    }

    /// Fills the ring, and lets one key that was typed ahead and is still unread wake the tasks
    /// that wait for a key.
    pub fn deliver(&mut self, machine: &mut Machine, mut note: impl FnMut(Delivery)) {
        if self.queue.is_empty() && self.ahead == 0 {
            return;
        }
        let marks: Vec<u16> = key_wait::marks(machine).collect();
        let mut ahead = self.ahead.min((self.queue.len() + machine.keys_in_ring()) as u32);

        while let Some(&key) = self.queue.front() {
            let index = machine.ram[usize::from(map::KEY_WRITE)];
            let slot = map::KEYS.start + u16::from(index) % map::KEYS.len() as u16;
            let replaced = machine.ram[usize::from(slot)];
            if !machine.press(key) {
                break;
            }
            self.queue.pop_front();
            note(Delivery::Byte(map::KEY_WRITE, index));
            note(Delivery::Byte(slot, replaced));
            note(Delivery::Key(key));
        }

        if !marks.is_empty() && ahead as usize > self.queue.len() {
            ahead -= 1;
            for mark in marks {
                note(Delivery::Byte(mark, machine.ram[usize::from(mark)]));
                machine.ram[usize::from(mark)] = u8::MAX;
            }
        }
        if ahead != self.ahead {
            note(Delivery::Ahead(self.ahead));
            self.ahead = ahead;
        }
    }
}

/// Whether code that the program can get to names the ring or its read index. The write index does
/// not count, because every program with tasks has code that looks at it.
pub fn is_named(machine: &Machine) -> bool {
    let mut seen = vec![false; MEMORY_SIZE];
    let mut waiting: Vec<u16> = vec![0, map::INTERRUPT_ENTRY];
    while let Some(pc) = waiting.pop() {
        let bytes = machine.fetch(pc);
        let is_empty = bytes == [0; Instruction::MAX_SIZE];
        if core::mem::replace(&mut seen[usize::from(pc)], true) || is_empty {
            continue;
        }
        let Some(Instruction { op, imm, .. }) = Instruction::decode(bytes) else { continue };
        let may_be_address = op.form() == Form::Memory || matches!(op, Op::Movi | Op::Mova);
        if may_be_address && (imm == map::KEY_READ || map::KEYS.contains(&imm)) {
            return true;
        }
        // `MOVA` is how a task or a handler is passed on.
        if op.form() == Form::Target || (op == Op::Mova && imm < map::HEAP.end) {
            waiting.push(imm);
        }
        if !matches!(op, Op::Jmp | Op::Ret | Op::Spc | Op::Halt) {
            waiting.push(pc.wrapping_add(op.size()));
        }
    }
    false
}
