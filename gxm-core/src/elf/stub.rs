//! The code that runs before and after a packed executable. All addresses are offsets in the image.

use alloc::vec::Vec;
use core::ops::Range;

use crate::abi::Syscall;

/// What the stub has to do, in order.
pub struct Plan {
    /// The words to add the load address to.
    pub pointers: Vec<u32>,
    pub ifuncs: Vec<Ifunc>,
    /// The runs of pages to protect.
    pub read_only: Vec<Range<u32>>,
    pub initialisers: Vec<Callee>,
    pub entry: u32,
    pub finalisers: Vec<Callee>,
}

/// A word to which the address that a resolver returns is added.
#[derive(Clone, Copy)]
pub struct Ifunc {
    pub place: u32,
    pub resolver: u32,
}

/// A function to call.
#[derive(Clone, Copy)]
pub enum Callee {
    /// The one at this address.
    Direct(u32),
    /// The one that the word at this address points to.
    Indirect(u32),
}

/// The stub for offset `start` in the image, and the offset to enter it at. The executable's entry
/// gets the stack as the stub found it.
#[rustfmt::skip]
pub fn assemble(start: u32, plan: &Plan) -> (Vec<u8>, u32) {
    let mut code = Code { start, bytes: Vec::new() };

    let table = code.here();
    for place in plan.pointers.iter().chain(&[u32::MAX]) {
        code.emit(&place.to_le_bytes());
    }

    let at_exit = code.here();
    if !plan.finalisers.is_empty() {
        code.emit(&[0x57]);                             //       push rdi, the status
        code.call_each(&plan.finalisers);
        code.emit(&[0x58]);                             //       pop rax
        code.emit(&[0xC3]);                             //       ret
    }

    let entry = code.here();
    code.relative(&[0x4C, 0x8D, 0x05], 0);              //       lea r8, [image]
    code.relative(&[0x48, 0x8D, 0x35], table);          //       lea rsi, [table]
    code.emit(&[0xAD]);                                 // next: lodsd
    code.emit(&[0x83, 0xF8, 0xFF]);                     //       cmp eax, -1
    code.emit(&[0x74, 0x06]);                           //       je done
    code.emit(&[0x4D, 0x01, 0x04, 0x00]);               //       add [r8 + rax], r8
    code.emit(&[0xEB, 0xF4]);                           //       jmp next
    code.emit(&[0x50]);                                 // done: push rax, to align the stack
    for ifunc in &plan.ifuncs {
        code.relative(&[0xE8], ifunc.resolver);         //       call resolver
        code.relative(&[0x48, 0x01, 0x05], ifunc.place);//       add [place], rax
    }
    for pages in &plan.read_only {
        code.relative(&[0x48, 0x8D, 0x3D], pages.start);//       lea rdi, [pages]
        code.emit(&[0xBE]);                             //       mov esi, size
        code.emit(&(pages.end - pages.start).to_le_bytes());
        code.emit(&[0xB8, Syscall::Protect as u8, 0, 0, 0]);//       mov eax, Protect
        code.emit(&[0xCD, 0x80]);                       //       int 0x80
    }
    if !plan.finalisers.is_empty() {
        code.relative(&[0x48, 0x8D, 0x3D], at_exit);    //       lea rdi, [at_exit]
        code.emit(&[0xB8, Syscall::AtExit as u8, 0, 0, 0]);//       mov eax, AtExit
        code.emit(&[0xCD, 0x80]);                       //       int 0x80
    }
    code.call_each(&plan.initialisers);
    code.emit(&[0x58]);                                 //       pop rax
    code.relative(&[0xE9], plan.entry);                 //       jmp entry
    (code.bytes, entry)
}

struct Code {
    start: u32,
    bytes: Vec<u8>,
}

impl Code {
    fn here(&self) -> u32 {
        self.start + self.bytes.len() as u32
    }

    fn emit(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
    }

    /// Emits an instruction that ends in the distance from its end to `target`.
    fn relative(&mut self, opcode: &[u8], target: u32) {
        self.emit(opcode);
        self.emit(&target.wrapping_sub(self.here() + 4).to_le_bytes());
    }

    fn call_each(&mut self, callees: &[Callee]) {
        for &callee in callees {
            match callee {
                Callee::Direct(function) => self.relative(&[0xE8], function),
                Callee::Indirect(pointer) => self.relative(&[0xFF, 0x15], pointer),
            }
        }
    }
}
