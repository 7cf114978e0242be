//! The machine: its state, its devices and its interpreter.

mod devices;
mod execute;
mod memory;
mod run;

use alloc::boxed::Box;

use zerocopy::FromZeros;

pub use devices::{Interrupt, PALETTE, SCREEN_SIDE, keys};
pub use memory::{MEMORY_SIZE, ROM_SIZE, map};
pub(crate) use run::OUTPUT_CHUNK;

use crate::isa::{RETIRED_OPCODES, Register};

/// Why a program cannot go on. PC is left at the instruction, which has had no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Fault {
    #[error("unknown opcode {0:#04x}{note}", note = note_on_opcode(*.0))]
    UnknownOpcode(u8),
    #[error("bad register number {0}")]
    BadRegister(u16),
    #[error("division by zero")]
    DivisionByZero,
    #[error("stack overflow")]
    StackOverflow,
}

fn note_on_opcode(opcode: u8) -> &'static str {
    if RETIRED_OPCODES.contains(&opcode) {
        " (retired: the routines _alloc, _free and _spawn replace ALLOC, FREE and SPAWN)"
    } else {
        ""
    }
}

/// Why [`Machine::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It used up its steps, or there is much output to take. It can go on.
    Paused,
    /// It reached `HALT`.
    Halted,
    /// It faulted.
    Fault(Fault),
}

/// There is not enough memory for another machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("out of memory")]
pub struct OutOfMemory;

/// Everything but memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromZeros)]
#[repr(C)]
pub struct Cpu {
    /// The registers, by number.
    pub registers: [u16; Register::COUNT],
    /// The zero flag.
    pub z: bool,
    /// The carry flag.
    pub c: bool,
    /// The interrupts that are let through, a bit for each [`Interrupt`].
    pub mask: u8,
    /// The mask that `UNYIELD` brings back.
    pub saved_mask: u8,
    /// The interrupts that are waiting.
    pub pending: u8,
    /// How many instructions have run.
    pub steps: u64,
}

impl core::ops::Index<Register> for Cpu {
    type Output = u16;

    #[inline(always)]
    fn index(&self, register: Register) -> &u16 {
        &self.registers[usize::from(register.0) % Register::COUNT]
    }
}

impl core::ops::IndexMut<Register> for Cpu {
    #[inline(always)]
    fn index_mut(&mut self, register: Register) -> &mut u16 {
        &mut self.registers[usize::from(register.0) % Register::COUNT]
    }
}

/// A MxsxllBox.
#[derive(Clone, PartialEq, Eq, FromZeros)]
#[repr(C)]
pub struct Machine {
    /// The RAM.
    pub ram: [u8; MEMORY_SIZE],
    /// While translated code runs, a copy of the first byte of RAM, for a word at `FFFF`.
    pub(crate) wrap: u8,
    /// The ROM that shadows the program and the stack.
    pub rom: [u8; ROM_SIZE],
    /// The processor.
    pub cpu: Cpu,
    /// Only the interpreter sets it, so translated code leaves the first drawing to that.
    pub(crate) has_drawn: bool,
}

impl Machine {
    /// A machine about to run `image` from address 0, with the built-in font in its ROM.
    ///
    /// # Errors
    ///
    /// If the machine cannot be allocated.
    pub fn new(image: &[u8]) -> Result<Box<Self>, OutOfMemory> {
        let mut machine = Self::new_box_zeroed().map_err(|_| OutOfMemory)?;
        let length = image.len().min(MEMORY_SIZE);
        machine.ram[..length].copy_from_slice(&image[..length]);
        machine.load_font();
        machine.cpu[Register::SP] = map::STACK.end - 1;
        Ok(machine)
    }

    /// A copy, made without passing through the stack.
    pub(crate) fn snapshot(&self) -> Box<Self> {
        let mut copy =
            Self::new_box_zeroed().expect("the debugger has checked that there is memory");
        copy.restore(self);
        copy
    }

    pub(crate) fn restore(&mut self, snapshot: &Self) {
        self.ram.copy_from_slice(&snapshot.ram);
        self.rom.copy_from_slice(&snapshot.rom);
        (self.cpu, self.has_drawn) = (snapshot.cpu, snapshot.has_drawn);
    }

    /// The address of the next instruction.
    pub fn pc(&self) -> u16 {
        self.cpu[Register::PC]
    }
}
