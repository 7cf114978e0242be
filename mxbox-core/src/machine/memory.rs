//! Memory as loads and stores see it. Words are big-endian, and addresses wrap.

use core::ops::Range;

use super::Machine;
use crate::isa::{Instruction, Register};

/// Bytes of RAM.
pub const MEMORY_SIZE: usize = 0x1_0000;
/// Bytes of ROM.
pub const ROM_SIZE: usize = 0x4000;

/// Where things are.
pub mod map {
    use core::ops::Range;

    /// The program. The ROM shadows it.
    pub const PROGRAM: Range<u16> = 0x0000..0x2000;
    /// The heap.
    pub const HEAP: Range<u16> = 0x2000..0x6000;
    /// Where interrupts enter.
    pub const INTERRUPT_ENTRY: u16 = 0x5D9D;
    /// The stack. The ROM shadows it.
    pub const STACK: Range<u16> = 0x6000..0x8000;
    /// The screen.
    pub const SCREEN: Range<u16> = 0x8000..0xC000;
    /// The index of the next key to read.
    pub const KEY_READ: u16 = 0xC000;
    /// The index at which the next key is stored.
    pub const KEY_WRITE: u16 = 0xC001;
    /// The ring of keys.
    pub const KEYS: Range<u16> = 0xC002..0xC020;
    /// Data items.
    pub const DATA: Range<u16> = 0xE000..0xE400;
    /// Bss items.
    pub const BSS: Range<u16> = 0xE400..0xE800;

    /// Whether loads from `address` read the ROM, and stores to it are dropped.
    #[inline(always)]
    pub fn is_shadowed(address: u16) -> bool {
        PROGRAM.contains(&address) || STACK.contains(&address)
    }

    /// The ROM byte that a shadowed address reads.
    #[inline(always)]
    pub(crate) fn rom_index(address: u16) -> usize {
        usize::from(address & 0x1FFF)
    }
}

impl Machine {
    /// The bytes at `address`, enough for any instruction.
    #[inline(always)]
    pub fn fetch(&self, address: u16) -> [u8; Instruction::MAX_SIZE] {
        core::array::from_fn(|index| self.ram[usize::from(address.wrapping_add(index as u16))])
    }

    /// The RAM in `range`.
    pub fn region(&self, range: Range<u16>) -> &[u8] {
        &self.ram[range.start.into()..range.end.into()]
    }

    /// The word in RAM at `address`, whatever shadows it.
    #[inline(always)]
    pub fn ram_word(&self, address: u16) -> u16 {
        match self.ram[usize::from(address)..].first_chunk() {
            Some(&bytes) => u16::from_be_bytes(bytes),
            None => u16::from_be_bytes([self.ram[MEMORY_SIZE - 1], self.ram[0]]),
        }
    }

    #[inline(always)]
    fn set_ram_word(&mut self, address: u16, value: u16) {
        match self.ram[usize::from(address)..].first_chunk_mut() {
            Some(bytes) => *bytes = value.to_be_bytes(),
            None => [self.ram[MEMORY_SIZE - 1], self.ram[0]] = value.to_be_bytes(),
        }
    }

    #[inline(always)]
    pub(crate) fn load_byte(&self, address: u16) -> u8 {
        if map::is_shadowed(address) {
            self.rom[map::rom_index(address)]
        } else {
            self.ram[usize::from(address)]
        }
    }

    /// A word load from an absolute address. One through a register is [`Machine::ram_word`].
    #[inline(always)]
    pub(crate) fn load_word(&self, address: u16) -> u16 {
        let index = map::rom_index(address);
        if map::is_shadowed(address) {
            u16::from_be_bytes([self.rom[index], self.rom[index + 1]])
        } else {
            self.ram_word(address)
        }
    }

    #[inline(always)]
    pub(crate) fn store_byte(&mut self, address: u16, value: u8) {
        if !map::is_shadowed(address) {
            self.ram[usize::from(address)] = value;
            self.note_store(address);
        }
    }

    #[inline(always)]
    pub(crate) fn store_word(&mut self, address: u16, value: u16) {
        if !map::is_shadowed(address) && address != map::STACK.start - 1 {
            self.set_ram_word(address, value);
            self.note_store(address);
        }
    }

    #[inline(always)]
    fn note_store(&mut self, address: u16) {
        if map::SCREEN.contains(&address) {
            self.has_drawn = true;
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, value: u16) {
        let top = self.cpu[Register::SP].wrapping_sub(2);
        self.cpu[Register::SP] = top;
        self.set_ram_word(top, value);
    }
}
