//! Where things are in a program's address space.

use core::ops::Range;

use gx_fs::room::OutOfMemory;

use crate::{Access, Process};

pub const PAGE: u64 = 4096;
/// Where the image is mapped. Everything below stays unmapped, to catch null pointers.
pub const IMAGE: u64 = 0x40_0000;
/// Where allocated pages start.
pub const HEAP: u64 = 0x10_0000_0000;
/// Nothing else is mapped anywhere near it, so running off either end is a fault.
pub const STACK: Range<u64> = 0x7000_0000_0000 - (4 << 20)..0x7000_0000_0000;
/// How much of the stack is mapped at first, and then at a time as it is used.
pub const STACK_STEP: u64 = 256 << 10;
/// The entry returns to this unmapped address, and the fault there is the program's exit.
pub const RETURN_ADDRESS: u64 = 0x7E71_7E71_7000;

/// Maps the image and the stack, and sets the registers as a System V call leaves them.
pub fn load(process: &mut dyn Process, image: &[u8], entry: usize) -> Result<(), OutOfMemory> {
    process.map(IMAGE..IMAGE + (image.len() as u64).next_multiple_of(PAGE), Access::Code, image)?;
    process.map(STACK.end - STACK_STEP..STACK.end, Access::Data, &[])?;
    // Above the return address is room that a Windows-style callee may use for its arguments.
    let top = STACK.end - 72;
    let written = process.write(top, &RETURN_ADDRESS.to_le_bytes());
    debug_assert!(written.is_ok(), "it was mapped just now");
    let registers = process.registers();
    (registers.rip, registers.rsp) = (IMAGE + entry as u64, top);
    Ok(())
}
