//! Translates MxsxllBox code to x86-64. This is all safe code; an [`Executor`] runs the result.
//!
//! One translation covers all the code that can be reached from where the program has been, with
//! direct jumps throughout and the machine's registers in the processor's. Whatever is rare or hard
//! (output, faults, interrupts, writes to translated code) makes it leave *before* that instruction,
//! with the exact state, and the interpreter takes the step. So oddities have one implementation.
//!
//! It is shaped for QEMU's emulation, where every branch ends a block, an indirect or page-crossing
//! jump costs ten times a direct one, and memory costs far more than any register.

mod bounds;
mod control;
mod emit;
mod engine;
mod graph;
mod homes;
mod memory;
mod operations;
mod profile;
mod x86;

use alloc::vec::Vec;

pub use engine::{Engine, Statistics};

use crate::Machine;

/// The most instructions in a translation. The rest are interpreted.
pub const MAX_INSTRUCTIONS: usize = 4096;
/// The most bytes in a translation. A machine has one at a time.
pub const MAX_CODE: usize = 512 << 10;
/// At most how much memory an [`Engine`] takes, also while it translates.
pub const MEMORY_NEEDED: usize = 4 << 20;

/// Position-independent x86-64 code that only the translator can make.
#[derive(PartialEq, Eq)]
pub struct Code {
    bytes: Vec<u8>,
    /// The offset of the function that enters it.
    start: usize,
}

impl Code {
    /// The bytes, which run best at the start of a page.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

/// A request to run the code that was last installed.
pub struct Call<'a> {
    machine: &'a mut Machine,
    start: usize,
    target: usize,
    /// The flags and the budget of steps.
    state: u64,
}

impl Call<'_> {
    /// For code installed at `code`: the address of a System V function, and its arguments. It may
    /// change every SSE register, and uses a few words of stack.
    pub fn resolve(self, code: *const u8) -> (*const u8, [u64; 3]) {
        let machine = core::ptr::from_mut(self.machine).expose_provenance();
        (
            code.wrapping_add(self.start),
            [machine as u64, (code.addr() + self.target) as u64, self.state],
        )
    }
}

/// The thin layer that makes bytes executable and calls them.
pub trait Executor {
    /// Replaces the installed code, and says whether that worked.
    fn install(&mut self, code: &Code) -> bool;

    /// Makes the call that [`Call::resolve`] describes, and returns its result.
    fn enter(&mut self, call: Call<'_>) -> u64;
}
