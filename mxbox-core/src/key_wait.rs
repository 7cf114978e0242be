//! The runtime's tasks that wait for a key, as seen from outside the machine.
//!
//! Such a task wakes once the keyboard's write index differs from the mark in its entry of the
//! table in `runtime/interrupts.asm`. Keys that are typed ahead come all at once, often before it
//! waits, so the runner wakes it for each of them by spoiling that mark.

use crate::{Machine, machine::map};

const TABLE: u16 = map::INTERRUPT_ENTRY + 0x1CC;
/// The bytes before the table.
const SIGNATURE: &[u8] = b"TASK";
const MAX_TASKS: u16 = 9;
const ENTRY_SIZE: u16 = 8;
const MARK_OFFSET: u16 = 4;
const AWAITS_KEY: u16 = 2;

/// The address of the mark of each task for which no key has come yet. A mark's first byte is 0.
pub fn marks(machine: &Machine) -> impl Iterator<Item = u16> {
    let has_table = machine.region(TABLE - SIGNATURE.len() as u16..TABLE) == SIGNATURE;
    let write_index = u16::from(machine.ram[usize::from(map::KEY_WRITE)]);
    (1..=MAX_TASKS)
        .map(|task| TABLE + task * ENTRY_SIZE)
        .filter(move |&entry| has_table && machine.ram_word(entry) == AWAITS_KEY)
        .map(|entry| entry + MARK_OFFSET)
        .filter(move |&mark| machine.ram_word(mark) == write_index)
}
