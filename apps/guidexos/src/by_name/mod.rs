//! Calls by name, the interface of guideXOS and MOOS.
//!
//! The kernel has mapped and relocated the PE file. This module does the rest of the loading.
//!
//! Before every call, such a program asks for the function by running `int 0x80; ret` on its stack.
//! The stack is not executable, so that faults, and the handler sends it to [`calls::look_up`]. A
//! fault is slow, so the instructions that NativeAOT uses for this are patched to go there directly.

mod calls;
mod graphics;
mod heap;
mod objects;
mod schedule;
mod text;
mod threads;

use alloc::{
    string::{String, ToString},
    vec::Vec,
};

use gx_app::abi::{
    self,
    handler::{Context, PAGE_FAULT},
};
use gxm_core::{
    guidexos::{self, CallSite, LOOKUP_STUB, Modules, Static},
    pe::Executable,
};

use crate::{
    global::Global,
    handler::{self, Hooks},
    memory, program,
};

/// Each import points to a page of its own from here on. None is mapped, so a use of one faults.
const IMPORT_ADDRESSES: u64 = 0x5000_0000_0000;
const PAGE: u64 = 4096;

/// The name of each import.
static IMPORTS: Global<Vec<String>> = Global::new(Vec::new());

/// A program that is ready to run.
pub struct Program {
    constructors: Vec<u64>,
    entry: u64,
}

pub fn load(executable: &Executable<'_>) -> Program {
    let base: u64 = if executable.is_relocatable() { abi::IMAGE_ADDRESS } else { executable.base };
    let address = |rva: u32| base + u64::from(rva);
    let modules = Modules::read(executable).unwrap_or_else(|error| program::fail(error));
    handler::install(Hooks { on_fault, on_tick: schedule::on_tick });
    heap::avoid(base..address(executable.size));

    for (import, target) in
        executable.imports.iter().zip((IMPORT_ADDRESSES..).step_by(PAGE as usize))
    {
        memory::write(address(import.slot), target);
        IMPORTS.borrow_mut().push(import.to_string());
    }
    for site in guidexos::call_sites(executable) {
        patch_call_site(address(site.rva), site);
    }
    for object in modules.statics {
        allocate_static(object, address);
    }
    let constructors: Vec<u64> = modules.constructors.into_iter().map(address).collect();
    Program { constructors, entry: address(executable.entry) }
}

impl Program {
    /// Returns its status.
    pub fn run(self) -> i32 {
        for constructor in self.constructors {
            memory::call(constructor, [0; 3]);
        }
        let result: u64 = memory::call(self.entry, [0; 3]);
        // guideXOS has no statuses, and its programs' entries return nothing.
        if calls::has_looked_up() { 0 } else { result as i32 }
    }
}

/// Replaces the site with `mov REGISTER, look_up`, and no-ops.
fn patch_call_site(address: u64, CallSite { length, register, .. }: CallSite) {
    let code: &mut [u8] = memory::bytes(address, length);
    code.fill(0x90);
    code[..2].copy_from_slice(&[0x48 | register >> 3, 0xB8 | register & 7]);
    code[2..10].copy_from_slice(&calls::look_up_address().to_le_bytes());
}

fn allocate_static(object: Static, address: impl Fn(u32) -> u64) {
    let size = u64::from(object.size);
    // The word that points to the object follows it.
    let word_offset: u64 = size.next_multiple_of(8);
    let Some(start) = heap::allocate_permanent(word_offset + 8) else {
        program::fail(format_args!("out of memory for a static object of {size} bytes"));
    };
    memory::write(start, address(object.object_type));
    if let Some(data) = object.initial_data {
        let length: usize = size as usize - 16;
        memory::bytes(start + 8, length).copy_from_slice(memory::bytes(address(data), length));
    }
    memory::write(start + word_offset, start);
    memory::write(address(object.slot), start + word_offset);
}

fn on_fault(context: &mut Context, address: u64) -> bool {
    /// The bit of a page fault's error code that says that the page is mapped.
    const PRESENT: u64 = 1;
    if context.vector != PAGE_FAULT {
        return false;
    }
    let index: u64 = address.wrapping_sub(IMPORT_ADDRESSES) / PAGE;
    if let Some(import) = IMPORTS.borrow().get(index as usize) {
        let cause = format_args!("cannot call {import}: there are no DLLs");
        program::exit_with(program::UNKNOWN_FUNCTION, cause);
    }
    let is_stub_byte = |(offset, byte): (u64, &u8)| memory::read::<u8>(address + offset) == *byte;
    let is_lookup: bool = address == context.rip
        && context.error_code & PRESENT != 0
        && (0..).zip(&LOOKUP_STUB[..3]).all(is_stub_byte);
    if is_lookup {
        context.rip = calls::look_up_address();
    }
    is_lookup
}
