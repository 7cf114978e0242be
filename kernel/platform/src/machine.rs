//! What tasks need from the machine. The kernel proper implements it.

use alloc::boxed::Box;
use core::{ops::Range, time::Duration};

use mxbox_core::jit::Executor;

use crate::{DateTime, reserve::OutOfMemory};

/// The machine.
pub trait Platform {
    /// The time since boot.
    fn uptime(&self) -> Duration;

    /// The date on the real-time clock.
    fn date(&self) -> DateTime;

    /// How much memory is in use.
    fn memory(&self) -> Memory;

    /// Fills `bytes` with random ones, which differ from boot to boot.
    fn fill_random(&mut self, bytes: &mut [u8]);

    /// An empty address space with a processor's worth of state.
    fn new_process(&mut self) -> Result<Box<dyn Process>, OutOfMemory>;

    /// Something to run translated MxsxllBox code with, if the machine can.
    fn new_executor(&mut self) -> Option<Box<dyn Executor>>;
}

/// The use of one pool of memory, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// In use.
    pub used: usize,
    /// In all.
    pub total: usize,
}

/// The use of memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Memory {
    /// The kernel's heap.
    pub heap: Usage,
    /// The page frames that native programs are made of.
    pub frames: Usage,
}

/// What a program may do with a page. It may always read and write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Nothing more.
    Data,
    /// Run it.
    Code,
}

/// Some of a range is not the program's memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadAddress;

/// An address space and the registers that run in it. Dropping it frees all its memory.
pub trait Process {
    /// Maps fresh pages that hold `contents` and then zeros. If that fails, none of them is left mapped.
    fn map(
        &mut self,
        pages: Range<u64>,
        access: Access,
        contents: &[u8],
    ) -> Result<(), OutOfMemory>;

    /// Copies out of the program's memory.
    fn read(&self, address: u64, buffer: &mut [u8]) -> Result<(), BadAddress>;

    /// Copies into the program's memory.
    fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), BadAddress>;

    /// Its registers.
    fn registers(&mut self) -> &mut Registers;

    /// Runs it in ring 3 until something interrupts it.
    fn resume(&mut self) -> Trap;
}

/// Why a program stopped running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    /// A device, usually the timer, interrupted it.
    Preempted,
    /// It made a system call.
    Syscall,
    /// It caused a processor exception.
    Exception {
        /// The exception's vector.
        vector: u8,
        /// Its error code.
        code: u64,
        /// For a page fault, the address.
        address: u64,
    },
}

/// The registers, in the order in which an interrupt leaves them on the stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
#[allow(missing_docs, reason = "they are named after the processor's")]
pub struct Registers {
    pub rax: u64,
    pub rbx: u64,
    pub rcx: u64,
    pub rdx: u64,
    pub rsi: u64,
    pub rdi: u64,
    pub rbp: u64,
    pub r8: u64,
    pub r9: u64,
    pub r10: u64,
    pub r11: u64,
    pub r12: u64,
    pub r13: u64,
    pub r14: u64,
    pub r15: u64,
    pub vector: u64,
    pub error_code: u64,
    pub rip: u64,
    pub cs: u64,
    pub rflags: u64,
    pub rsp: u64,
    pub ss: u64,
}
