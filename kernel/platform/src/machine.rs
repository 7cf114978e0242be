//! What tasks need from the machine. The kernel proper implements it.

use alloc::boxed::Box;
use core::{ops::Range, time::Duration};

use mxbox_core::jit::Executor;
use zerocopy::{FromBytes, Immutable, IntoBytes};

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

    /// The GXM file of the runtime that serves guideXOS's programs, from `apps/guidexos`.
    fn guidexos_runtime(&self) -> &'static [u8] {
        &[]
    }

    /// Lets programs at the devices that the kernel does not keep, for good.
    fn grant_hardware(&mut self) {}

    /// Tells it that its clock follows the instructions that it runs.
    fn use_virtual_time(&mut self) {}

    /// Tells it that a job's step is about to start.
    fn start_slice(&mut self) {}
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

/// An address space and the registers that run in it. Dropping it stops its devices' DMA, and
/// then frees all its memory.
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

    /// Maps whole pages of a device's memory at `address`, uncached.
    fn map_device(&mut self, address: u64, physical: Range<u64>) -> Result<(), DeviceError>;

    /// Maps `size` bytes of zeroed, contiguous, low memory at `address`, and returns where they are.
    fn map_dma(&mut self, address: u64, size: u64) -> Result<u64, DeviceError>;

    /// Moves mapped `pages` into one piece of physical memory, and returns its address.
    fn pin(&mut self, pages: Range<u64>) -> Result<u64, DeviceError>;

    /// Whether `irq` has fired since this last said so. If not, it is let through.
    fn poll_irq(&mut self, irq: u8) -> Result<bool, DeviceError>;

    /// Does an `in`, or an `out` of `value`, that has trapped. Returns what an `in` reads.
    fn port_io(&mut self, port: u16, width: Width, value: Option<u32>) -> Result<u32, DeviceError>;
}

/// The size of an access to a port, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "they are the processor's names")]
pub enum Width {
    Byte = 1,
    Word = 2,
    Dword = 4,
}

/// Why a program cannot have a part of the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeviceError {
    /// The host has granted no access.
    NotGranted,
    /// It is this, which the kernel keeps.
    Kept(&'static str),
    /// There is not enough memory.
    OutOfMemory,
}

impl From<OutOfMemory> for DeviceError {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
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
