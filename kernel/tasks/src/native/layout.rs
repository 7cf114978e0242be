//! Where things are in a program's address space.

use core::ops::Range;

use gx_platform::{Access, BadAddress, Process, reserve::OutOfMemory};
use gxm_core::abi::IMAGE_ADDRESS;
use gxm_core::{
    Content, Gxm, abi, guidexos,
    pe::{Executable, Relocation},
};

pub const PAGE: u64 = 4096;
/// Where allocated pages start.
pub const HEAP: u64 = 0x10_0000_0000;
/// Where device memory and DMA memory start.
pub const DEVICES: u64 = 0x20_0000_0000;
/// Where the guideXOS runtime goes, out of the way of the program that it serves.
const RUNTIME: u64 = 0x6000_0000_0000;
/// Nothing else is mapped anywhere near it, so running off either end is a fault.
pub const STACK: Range<u64> = 0x7000_0000_0000 - (4 << 20)..0x7000_0000_0000;
/// How much of the stack is mapped at first, and then at a time as it is used.
pub const STACK_STEP: u64 = 64 << 10;
/// The entry returns to this unmapped address, and the fault there is the program's exit.
pub const RETURN_ADDRESS: u64 = 0x7E71_7E71_7000;
/// The same for the program's handler.
pub const HANDLER_RETURN_ADDRESS: u64 = RETURN_ADDRESS + 16;
/// The bytes below the stack pointer that System V lets a function use.
pub const RED_ZONE: u64 = 128;

const _: () = assert!(abi::MAP_ADDRESSES.end <= HEAP && HEAP < STACK.start);

/// What to load.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the fields are those of `Content::Native`")]
pub enum Image<'a> {
    /// Flat code, or a PE file that has been parsed.
    Native { image: &'a [u8], entry: usize },
    /// A guideXOS Server app, which the runtime finds and loads by the program's name.
    App,
}

/// Why a program cannot be loaded.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum LoadError {
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
    #[error("this kernel was built without the runtime for guideXOS's programs")]
    NoRuntime,
}

/// Maps the image and the stack, and calls the entry. Returns the image's addresses.
///
/// A program that calls guideXOS or imports functions also gets the `runtime`, and starts there.
pub fn load(
    process: &mut dyn Process,
    image: Image<'_>,
    runtime: &[u8],
) -> Result<Range<u64>, LoadError> {
    let (addresses, entry): (Range<u64>, Option<u64>) = match image {
        Image::App => (0..0, None),
        Image::Native { image, entry } => match Executable::parse(image, entry) {
            Ok(executable) => {
                let is_plain =
                    executable.imports.is_empty() && !guidexos::calls_by_name(&executable);
                (map_pe(process, &executable)?, is_plain.then_some(executable.entry.into()))
            }
            Err(_) => (map_flat(process, IMAGE_ADDRESS, image)?, Some(entry as u64)),
        },
    };
    let entry: u64 = match entry {
        Some(rva) => addresses.start + rva,
        None => map_runtime(process, runtime)?,
    };
    process.map(STACK.end - STACK_STEP..STACK.end, Access::Data, &[])?;
    // What is left above holds the shadow space of Microsoft's convention.
    call(process, entry, STACK.end - 64, RETURN_ADDRESS);
    Ok(addresses)
}

/// Sets up a call of `function` on the stack below `top`.
pub fn call(process: &mut dyn Process, function: u64, top: u64, return_address: u64) {
    let stack_pointer = (top & !15).wrapping_sub(8);
    // If the program has lost its stack, the function faults when it uses it.
    let _ = process.write(stack_pointer, &return_address.to_le_bytes());
    let registers = process.registers();
    (registers.rip, registers.rsp) = (function, stack_pointer);
}

fn map_flat(
    process: &mut dyn Process,
    start: u64,
    image: &[u8],
) -> Result<Range<u64>, OutOfMemory> {
    let end = start + image.len() as u64;
    process.map(start..end.next_multiple_of(PAGE), Access::Code, image)?;
    Ok(start..end)
}

/// Returns the address of its entry.
fn map_runtime(process: &mut dyn Process, runtime: &[u8]) -> Result<u64, LoadError> {
    let Ok(Gxm { content: Content::Native { image, entry }, .. }) = Gxm::parse(runtime) else {
        return Err(LoadError::NoRuntime);
    };
    Ok(map_flat(process, RUNTIME, image)?.start + entry as u64)
}

/// Every page is executable, since a section that is marked as data may hold the entry.
fn map_pe(
    process: &mut dyn Process,
    executable: &Executable<'_>,
) -> Result<Range<u64>, OutOfMemory> {
    let base = if executable.is_relocatable() { IMAGE_ADDRESS } else { executable.base };
    let addresses = base..base + u64::from(executable.size);
    process.map(addresses.clone(), Access::Code, executable.headers)?;
    let filled = fill_pe(process, executable, base);
    debug_assert!(filled.is_ok(), "every RVA is inside the image");
    Ok(addresses)
}

fn fill_pe(
    process: &mut dyn Process,
    executable: &Executable<'_>,
    base: u64,
) -> Result<(), BadAddress> {
    for section in &executable.sections {
        process.write(base + u64::from(section.rva), section.data)?;
    }
    let distance = base.wrapping_sub(executable.base);
    for Relocation { rva, size } in executable.relocations() {
        let place = base + u64::from(rva);
        let mut bytes = [0; 8];
        process.read(place, &mut bytes[..size])?;
        let moved = u64::from_le_bytes(bytes).wrapping_add(distance);
        process.write(place, &moved.to_le_bytes()[..size])?;
    }
    Ok(())
}
