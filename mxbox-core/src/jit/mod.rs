//! The JIT compiler, from MxsxllBox code to x86-64. It is all safe code; an [`Executor`] runs the
//! result.
//!
//! # Unit of compilation
//!
//! There is no block cache and no chaining. A machine has one translation: the control-flow graph
//! that can be reached from the profile's roots, joined by direct jumps. Returns and computed jumps
//! search the known targets inline, and the short paths through a routine are copied in after its
//! calls. Counted loops are unrolled. To cover more code, the whole translation is replaced.
//!
//! That suits QEMU's emulation, where every branch ends a block, an indirect or page-crossing jump
//! costs ten times a direct one, and memory costs far more than any register.
//!
//! # Tiers
//!
//! | State of the [`Engine`] | What runs | Until |
//! |---|---|---|
//! | Interpreting | The plain interpreter | The warm-up or the back-off ends |
//! | Profiling | Single steps that record heat, roots and where stores go | 600 steps have run |
//! | Native | Translated code, and one profiled step after each exit | It is time to profile again, or to back off |
//!
//! New code in a profile, or too many steps outside the translation (*misses*), causes a new
//! translation. The engine backs off, for twice as long each time, when the program rewrites
//! translated code or when exits cost more than translated code saves.
//!
//! # Register allocation
//!
//! Allocation is global and static. Guest registers are ranked by heat and loop depth: the first
//! nine get general registers, the next sixteen SSE registers, and the rest stay in memory. Both
//! flags share one host register, which holds the last result.
//!
//! # Side exits
//!
//! Whatever is rare or hard (output, faults, interrupts, stores into translated code) leaves
//! *before* that instruction, with the exact state, and the interpreter takes the step. So there are
//! no helper calls and no deoptimisation tables, and each oddity has one implementation.
//!
//! # Preemption
//!
//! A register holds a budget of steps, often called fuel. The emitter counts steps as it compiles
//! (`uncharged`), and subtracts them only where paths with different counts meet. Backward jumps
//! and long straight runs test the budget. The same test keeps SP in a zone that is clear of
//! translated code, so most pushes and pops need no check of their own.

mod bounds;
mod control;
mod emit;
mod engine;
mod graph;
mod inline;
mod memory;
mod operations;
mod profile;
mod regalloc;
mod unroll;
mod x86;

use alloc::vec::Vec;
use core::sync::atomic::{AtomicUsize, Ordering};

#[deprecated(note = "renamed to `JitCall`")]
pub use JitCall as Call;
pub use engine::{Engine, Statistics};

use crate::Machine;

/// The most instructions in a translation. The rest are interpreted.
pub const MAX_INSTRUCTIONS: usize = 4096;
/// The most bytes in a translation. A machine has one at a time.
pub const MAX_CODE: usize = 512 << 10;
/// At most how much memory an [`Engine`] takes, also while it translates.
pub const MEMORY_NEEDED: usize = 4 << 20;

/// Position-independent x86-64 code that only the JIT can make. Equal code may differ in its id.
pub struct Code {
    id: CodeId,
    bytes: Vec<u8>,
    /// The offset of the function that enters it.
    start: usize,
}

/// Tells one [`Code`] from every other, whichever [`Engine`] made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeId(usize);

impl Code {
    fn new(bytes: Vec<u8>, start: usize) -> Self {
        // Wherever the code can run, this has 64 bits and never wraps.
        static NEXT_ID: AtomicUsize = AtomicUsize::new(0);
        Self { id: CodeId(NEXT_ID.fetch_add(1, Ordering::Relaxed)), bytes, start }
    }

    /// What an [`Executor`] keeps beside the bytes, for [`JitCall::bind`].
    pub fn id(&self) -> CodeId {
        self.id
    }

    /// The bytes, which run best at the start of a page.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes && self.start == other.start
    }
}

impl Eq for Code {}

/// A request to enter one [`Code`] at one of its entry points.
pub struct JitCall<'a> {
    machine: &'a mut Machine,
    code: &'a Code,
    target: usize,
    /// The flags and the budget of steps.
    state: u64,
}

/// A System V function, `fn(machine, target, state) -> u64`, and its arguments. It may change every
/// SSE register, and uses a few words of stack. It is valid only within [`Executor::enter`].
#[derive(Debug)]
#[non_exhaustive]
pub struct NativeCall {
    /// The function's address.
    pub function: *const u8,
    /// The address of the machine.
    pub machine: u64,
    /// The address of the entry point.
    pub target: u64,
    /// The flags and the budget of steps.
    pub state: u64,
}

impl JitCall<'_> {
    /// The call to make when the code `installed` lies at `base`. It is `None` if this request is
    /// for any other code, because its offsets mean nothing there.
    pub fn bind(self, installed: CodeId, base: *const u8) -> Option<NativeCall> {
        (installed == self.code.id).then(|| self.at(base))
    }

    /// Like [`JitCall::bind`], but it trusts that the right code lies at `code`.
    #[deprecated(note = "use `bind`, which checks that the call is for the installed code")]
    pub fn resolve(self, code: *const u8) -> (*const u8, [u64; 3]) {
        let NativeCall { function, machine, target, state } = self.at(code);
        (function, [machine, target, state])
    }

    fn at(self, base: *const u8) -> NativeCall {
        NativeCall {
            function: base.wrapping_add(self.code.start),
            machine: core::ptr::from_mut(self.machine).expose_provenance() as u64,
            target: (base.addr() + self.target) as u64,
            state: self.state,
        }
    }
}

/// The thin layer that makes bytes executable and calls them.
pub trait Executor {
    /// Replaces the installed code, and says whether that worked.
    fn install(&mut self, code: &Code) -> bool;

    /// Makes the call that [`JitCall::bind`] describes, and returns its result.
    ///
    /// # Panics
    ///
    /// If `call` is not for the installed code. An [`Engine`] never asks that of its own executor.
    fn enter(&mut self, call: JitCall<'_>) -> u64;
}
