//! What the kernel gives the function that a program has named with [`SetHandler`].
//!
//! The function is `void handler(Context *context, uint64_t address)`, by the System V convention.
//! It runs on the interrupted stack, below the red zone. When it returns, the program goes on with
//! the registers that are then in the context. For a page fault, `address` is the one that faulted.
//!
//! The kernel saves no x87 or SSE register. A fault in the handler calls the handler again. To leave
//! a fault to the kernel, remove the handler and return: the instruction then faults once more.
//!
//! [`SetHandler`]: super::Syscall::SetHandler

/// The [`Context::vector`] of an alarm. No exception has it.
pub const ALARM: u64 = 256;
/// The [`Context::vector`] of a page fault.
pub const PAGE_FAULT: u64 = 14;

/// The registers of the interrupted code.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
#[allow(missing_docs, reason = "they are named after the processor's")]
pub struct Context {
    pub rax: u64,
    pub rbx: u64,
    pub rcx: u64,
    pub rdx: u64,
    pub rsi: u64,
    pub rdi: u64,
    pub rbp: u64,
    pub r8_to_r15: [u64; 8],
    /// The exception's vector, or [`ALARM`].
    pub vector: u64,
    pub error_code: u64,
    pub rip: u64,
    pub cs: u64,
    pub rflags: u64,
    pub rsp: u64,
    pub ss: u64,
}
