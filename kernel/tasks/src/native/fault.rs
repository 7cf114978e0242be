//! Explains a processor exception to the program's author. Vectors and error codes are those of
//! the Intel SDM, volume 3, chapter "Interrupt and Exception Handling".

use alloc::{format, string::String};
use core::{fmt, ops::Range};

use gx_platform::{DeviceError, Process, Registers};

use super::layout::{STACK, STACK_STEP};
use crate::{Io, Step, status};

pub const DEBUG: u8 = 1;
pub const BREAKPOINT: u8 = 3;
pub const GENERAL_PROTECTION: u8 = 13;
pub const PAGE_FAULT: u8 = 14;

/// A fault this far below the stack is taken for an overflow.
const GUARD: u64 = 16 << 20;

pub struct Fault {
    status: i32,
    cause: String,
    /// What follows the cause and its place.
    hint: String,
    registers: Registers,
    image: Range<u64>,
}

impl Fault {
    pub fn new(
        process: &mut dyn Process,
        image: Range<u64>,
        vector: u8,
        code: u64,
        address: u64,
    ) -> Self {
        let registers = *process.registers();
        let instruction = instruction(process, registers.rip);
        let (status, cause) = match vector {
            0 => (status::ARITHMETIC, "divide error (division by zero or overflow)".into()),
            DEBUG => (status::TRAP, "debug trap".into()),
            BREAKPOINT => (status::TRAP, "breakpoint".into()),
            6 => (status::BAD_INSTRUCTION, "invalid opcode".into()),
            12 => (status::BAD_MEMORY, "stack fault (non-canonical address)".into()),
            GENERAL_PROTECTION if is_privileged(&instruction) => {
                (status::BAD_MEMORY, "general protection fault (privileged instruction)".into())
            }
            GENERAL_PROTECTION => (status::BAD_MEMORY, "general protection fault".into()),
            PAGE_FAULT => (status::BAD_MEMORY, page_fault(code, address, &image)),
            16 | 19 => (status::ARITHMETIC, "floating-point exception".into()),
            17 => (status::BAD_MEMORY, "misaligned access".into()),
            _ => (status::BAD_INSTRUCTION, format!("exception {vector}")),
        };
        Self { status, cause, hint: String::new(), registers, image }
    }

    /// Ends the program called `name`. Its backtrace goes between the cause and the registers.
    pub fn report(&self, name: &str, io: &mut Io<'_>) -> Step {
        let start = io.errors.len() + name.len();
        let step = io.fail(name, self, self.status);
        io.trace_at =
            io.errors[start..].iter().position(|&byte| byte == b'\n').map(|end| start + end + 1);
        step
    }

    /// Adds why the program may not touch `port`.
    pub fn explain_port(&mut self, port: u16, error: DeviceError) {
        self.hint = match error {
            DeviceError::Kept(what) => {
                format!(": port {port:#x} is {what}, which the kernel keeps")
            }
            _ => format!(": port {port:#x} needs access to hardware, which --hardware grants"),
        };
    }
}

/// The first bytes at `rip`. They may be the last that are mapped, or not be mapped at all.
pub fn instruction(process: &dyn Process, rip: u64) -> [u8; 4] {
    let mut bytes = [0; 4];
    for (address, byte) in (rip..u64::MAX).zip(bytes.chunks_mut(1)) {
        let _ = process.read(address, byte);
    }
    bytes
}

fn page_fault(code: u64, address: u64, image: &Range<u64>) -> String {
    const WRITE: u64 = 1 << 1;
    const FETCH: u64 = 1 << 4;
    let verb = if code & FETCH != 0 {
        "executing"
    } else if code & WRITE != 0 {
        "writing"
    } else {
        "reading"
    };
    let overflow = if (STACK.start - GUARD..STACK.start).contains(&address) {
        "stack overflow: "
    } else if (STACK.start..STACK.end - STACK_STEP).contains(&address) && code & FETCH == 0 {
        "no memory for the stack: "
    } else if image.contains(&address) && code & WRITE != 0 {
        "a write to a constant or to code: "
    } else {
        ""
    };
    format!("{overflow}page fault {verb} {address:#x}")
}

/// Whether the code starts with port I/O, `hlt`, `cli`, `sti`, `int` or a system instruction.
fn is_privileged(code: &[u8]) -> bool {
    match code {
        [0x66 | 0xF3 | 0x40..=0x4F, rest @ ..] => is_privileged(rest),
        [0x6C..=0x6F | 0xCD | 0xE4..=0xE7 | 0xEC..=0xEF | 0xF4 | 0xFA | 0xFB, ..] => true,
        [0x0F, 0x00 | 0x01 | 0x06..=0x09 | 0x20..=0x23 | 0x30 | 0x32..=0x35, ..] => true,
        _ => false,
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Registers { rax, rbx, rcx, rdx, rsi, rdi, rbp, rsp, rip, rflags, .. } = self.registers;
        let Registers { r8, r9, r10, r11, r12, r13, r14, r15, .. } = self.registers;
        match rip.checked_sub(self.image.start).filter(|_| rip <= self.image.end) {
            _ if self.image.is_empty() => write!(f, "{} at {rip:#x}", self.cause)?,
            Some(rva) => write!(f, "{} at RVA {rva:#010x}", self.cause)?,
            None => write!(f, "{} at {rip:#x}, which is no RVA of the image", self.cause)?,
        }
        f.write_str(&self.hint)?;
        let names =
            "rax rbx rcx rdx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15 rip flg".split(' ');
        let values = [
            rax, rbx, rcx, rdx, rsi, rdi, rbp, rsp, r8, r9, r10, r11, r12, r13, r14, r15, rip,
            rflags,
        ];
        for (index, (name, value)) in names.zip(values).enumerate() {
            write!(f, "{}  {name:>3} {value:016x}", if index % 3 == 0 { "\n" } else { "" })?;
        }
        Ok(())
    }
}
