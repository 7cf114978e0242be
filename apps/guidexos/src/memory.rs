//! The program's memory, by the addresses that it passes.
//!
//! None is checked. An address that is not mapped faults, and [`crate::handler`] then ends the
//! program and names the call. One that points into the runtime lets the program do no more than it
//! could by itself, since the two share an address space.

use core::{arch::asm, ptr, slice};

/// One or more numbers, for which any bytes will do.
pub trait Number: Copy {}

impl Number for u8 {}
impl Number for u16 {}
impl Number for u32 {}
impl Number for u64 {}
impl<const N: usize> Number for [u32; N] {}

pub fn read<T: Number>(address: u64) -> T {
    // SAFETY: see the module's comment.
    unsafe { ptr::with_exposed_provenance::<T>(address as usize).read_unaligned() }
}

pub fn write<T: Copy>(address: u64, value: T) {
    // SAFETY: see the module's comment.
    unsafe { ptr::with_exposed_provenance_mut::<T>(address as usize).write_unaligned(value) }
}

/// The `length` bytes at `address`, which must not be null. They last until the call returns.
pub fn bytes<'a>(address: u64, length: usize) -> &'a mut [u8] {
    // SAFETY: see the module's comment. The program does not run while a call uses them.
    unsafe { slice::from_raw_parts_mut(ptr::with_exposed_provenance_mut(address as usize), length) }
}

/// How many bytes come before the NUL at `address`, or `limit` if that is less.
#[inline]
pub fn text_length(address: u64, limit: usize) -> usize {
    (0..limit).position(|index| read::<u8>(address + index as u64) == 0).unwrap_or(limit)
}

/// Calls a function of the program, which may take fewer arguments, and returns its `rax`.
pub fn call(function: u64, [a, b, c]: [u64; 3]) -> u64 {
    let result: u64;
    // SAFETY: see the module's comment. These are the registers of Microsoft's convention, with its
    // 32 bytes of shadow space. A function pointer would not do, since the address may be null.
    unsafe {
        asm!(
            "sub rsp, 32",
            "call rax",
            "add rsp, 32",
            inout("rax") function => result,
            in("rcx") a,
            in("rdx") b,
            in("r8") c,
            clobber_abi("sysv64"),
        );
    }
    result
}
