//! The kernel's own stack, as a panic hands it to the host.

use core::{arch::asm, ops::Range, slice};

use spin::Once;

/// At most how much of it is handed over. It fits in one frame.
const MAX_BYTES: u64 = 60 << 10;

static STACK: Once<Range<u64>> = Once::new();
/// The `rip`, `rsp` and `rbp` of an exception that the kernel itself has caused.
static FAULT: Once<[u64; 3]> = Once::new();

pub(super) fn init(stack: Range<u64>) {
    STACK.call_once(|| stack);
}

/// Has [`capture`] start from an exception, and not from the panic that reports it.
pub(super) fn blame(rip: u64, rsp: u64, rbp: u64) {
    FAULT.call_once(|| [rip, rsp, rbp]);
}

/// The caller's `rip`, `rsp` and `rbp`, the address of the stack's part in use, and that part.
#[inline(always)]
pub fn capture() -> ([u64; 4], &'static [u8]) {
    let (rip, rsp, rbp): (u64, u64, u64);
    // SAFETY: this only reads registers.
    unsafe {
        asm!("mov rdx, rbp", "mov rcx, rsp", "lea rax, [rip]", out("rax") rip, out("rcx") rsp, out("rdx") rbp)
    };
    let [rip, rsp, rbp] = FAULT.get().copied().unwrap_or([rip, rsp, rbp]);
    let Some(stack) = STACK.get() else { return ([rip, rsp, rbp, rsp], &[]) };
    let start = rsp.clamp(stack.start, stack.end);
    // SAFETY: the loader mapped all of the stack, and the frames above `rsp` never run again.
    let used = unsafe {
        slice::from_raw_parts(start as *const u8, MAX_BYTES.min(stack.end - start) as usize)
    };
    ([rip, rsp, rbp, start], used)
}
