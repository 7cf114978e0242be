//! Calls by name: where a program asks for functions, and for which.
//!
//! Before each call, the program stores [`LOOKUP_STUB`] on its stack and calls it, with the address
//! of a cell. The word at cell + 16 points to a module, and the word at module + 8 to the name.

use alloc::{collections::BTreeSet, vec::Vec};

use crate::pe::Executable;

/// `int 0x80; ret`, as the program stores it.
pub const LOOKUP_STUB: [u8; 4] = [0xCD, 0x80, 0xC3, 0x00];

/// The functions that guideXOS has.
#[rustfmt::skip]
pub const FUNCTIONS: [&str; 29] = [
    "Allocate", "Calloc", "Reallocate", "Free",
    "Write", "WriteLine", "WriteString", "DebugWrite", "DebugWriteLine", "SayHello", "Error",
    "ReadAllBytes", "GetTick", "Sleep", "GetTime", "Lock", "Unlock", "StartThread",
    "CreateWindow", "GetWindowScreenBuf", "BindOnKeyChangedHandler", "SndWrite",
    "Width", "Height", "Clear", "DrawPoint", "DrawImage", "Update", "SwitchToConsoleMode",
];

/// The most names that [`names_used`] gives.
const MAX_NAMES: usize = 256;

/// The two instructions `mov dword [rbp + d], LOOKUP_STUB` and `lea REGISTER, [rbp + d]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CallSite {
    /// Where they start in the image.
    pub rva: u32,
    /// Their length: 11 bytes, or 17 if `d` takes four.
    pub length: usize,
    /// The number of the register, from 0 for `rax` to 15 for `r15`.
    pub register: u8,
}

/// The call sites in the executable sections.
pub fn call_sites(executable: &Executable<'_>) -> impl Iterator<Item = CallSite> {
    executable.sections.iter().filter(|section| section.is_code()).flat_map(|section| {
        (0..section.data.len()).filter_map(|offset| {
            decode_call_site(&section.data[offset..], section.rva + offset as u32)
        })
    })
}

#[inline]
fn decode_call_site(code: &[u8], rva: u32) -> Option<CallSite> {
    /// The bits of a ModRM byte that name the register operand.
    const REGISTER: u8 = 0b0011_1000;
    let [0xC7, operand @ (0x45 | 0x85), rest @ ..] = code else { return None };
    let (displacement, rest) = rest.split_at_checked(if *operand == 0x45 { 1 } else { 4 })?;
    let [rex @ (0x48 | 0x4C), 0x8D, modrm, rest @ ..] = rest.strip_prefix(&LOOKUP_STUB)? else {
        return None;
    };
    if modrm & !REGISTER != *operand || !rest.starts_with(displacement) {
        return None;
    }
    let register: u8 = (modrm & REGISTER) >> 3 | if *rex == 0x4C { 8 } else { 0 };
    Some(CallSite { rva, length: 9 + 2 * displacement.len(), register })
}

/// The names in the cells of a program, sorted. Cells are recognised by their shape: both a cell and
/// its module start with a null word. A cell that the program fills in as it runs is not found.
pub fn names_used<'a>(executable: &Executable<'a>) -> Vec<&'a str> {
    let name_in = |cell: u32| {
        let module: u32 = executable.pointer_at(cell + 16)?;
        if executable.word_at(cell)? != 0 || executable.word_at(module)? != 0 {
            return None;
        }
        let name: &[u8] = executable.name_at(executable.pointer_at(module + 8)?)?;
        let is_name = name.iter().all(u8::is_ascii_graphic);
        str::from_utf8(name).ok().filter(|_| is_name)
    };
    let cells = executable.relocations().filter_map(|relocation| relocation.rva.checked_sub(16));
    let mut names: BTreeSet<&str> = BTreeSet::new();
    for name in cells.filter_map(name_in) {
        if names.len() < MAX_NAMES {
            names.insert(name);
        }
    }
    names.into_iter().collect()
}
