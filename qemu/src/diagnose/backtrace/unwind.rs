//! Walks a stack, by the call frame information where there is some. Every step moves up the stack,
//! so a broken one only ends the walk early.

use std::collections::HashMap;

use addr2line::gimli::{
    BaseAddresses, CfaRule, DebugFrame, EhFrame, Register, RegisterRule, UnwindContext,
    UnwindSection, UnwindTableRow,
};
use object::BinaryFormat;

use super::{RIP, RSP, Snapshot, Symbols};

/// How far a function without call frame information is searched for its return address.
const MAX_SEARCH: u64 = 64 << 10;

type Registers = [u64; 17];
/// For each DWARF number of a 32-bit register, that of the 64-bit one.
const WIDE_NUMBERS: [usize; 9] = [0, 2, 1, 3, 7, 6, 4, 5, 16];

/// A snapshot's stack, as words.
struct Stack<'a> {
    start: u64,
    bytes: &'a [u8],
    word_size: u64,
}

/// The address at which the guest stopped, and then one inside each call that led there.
pub fn calls(symbols: &Symbols<'_>, snapshot: &Snapshot<'_>, word_size: usize) -> Vec<u64> {
    let stack =
        &Stack { start: snapshot.stack_start, bytes: snapshot.stack, word_size: word_size as u64 };
    let mut rows: HashMap<u64, Option<UnwindTableRow<usize>>> = HashMap::new();
    let (mut registers, mut calls) = (snapshot.registers, vec![snapshot.registers[RIP]]);
    while let Some(&address) = calls.last() {
        let caller =
            match rows.entry(address).or_insert_with(|| row(symbols, address, word_size as u8)) {
                Some(row) => by_rules(row, &registers, stack),
                None => by_search(symbols, address, &registers, stack),
            };
        let is_sound = |caller: &Registers| {
            caller[RSP] > registers[RSP]
                && stack.word(caller[RSP].wrapping_sub(stack.word_size)).is_some()
                && symbols.is_code(caller[RIP].wrapping_sub(1))
        };
        let Some(caller) = caller.filter(is_sound) else { break };
        calls.push(caller[RIP] - 1);
        registers = caller;
    }
    calls
}

impl Stack<'_> {
    fn word(&self, address: u64) -> Option<u64> {
        let offset = usize::try_from(address.checked_sub(self.start)?).ok()?;
        let bytes = self.bytes.get(offset..)?.get(..self.word_size as usize)?;
        Some(bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)))
    }

    /// Where [`Registers`] has the one that call frame information calls `register`.
    fn index(&self, register: Register) -> Option<usize> {
        let number = usize::from(register.0);
        if self.word_size == 4 {
            WIDE_NUMBERS.get(number).copied()
        } else {
            (number <= RIP).then_some(number)
        }
    }
}

fn row(symbols: &Symbols<'_>, address: u64, word_size: u8) -> Option<UnwindTableRow<usize>> {
    if !symbols.is_code(address) {
        return None;
    }
    let (start, bytes) = symbols.section(".eh_frame");
    let (bases, address) =
        (BaseAddresses::default().set_eh_frame(start), address.wrapping_sub(symbols.bias));
    let (mut eh, mut debug) =
        (EhFrame::from(bytes), DebugFrame::from(symbols.section(".debug_frame").1));
    eh.set_address_size(word_size);
    debug.set_address_size(word_size);
    let mut context = UnwindContext::new();
    if let Ok(row) =
        eh.unwind_info_for_address(&bases, &mut context, address, EhFrame::cie_from_offset)
    {
        return Some(row.clone());
    }
    // The linker leaves the entries of dropped functions at address 0, where they may cover others.
    let mut entries = debug.entries(&bases);
    while let Ok(Some(entry)) = entries.next() {
        if let addr2line::gimli::CieOrFde::Fde(partial) = entry
            && let Ok(fde) = partial.parse(DebugFrame::cie_from_offset)
            && fde.initial_address() != 0
            && fde.contains(address)
        {
            return fde
                .unwind_info_for_address(&debug, &bases, &mut context, address)
                .ok()
                .cloned();
        }
    }
    None
}

fn by_rules(row: &UnwindTableRow<usize>, own: &Registers, stack: &Stack<'_>) -> Option<Registers> {
    let CfaRule::RegisterAndOffset { register, offset } = *row.cfa() else { return None };
    let frame = own[stack.index(register)?].wrapping_add_signed(offset);
    let mut caller = *own;
    caller[RSP] = frame;
    for (register, number) in
        (0..).map(Register).map_while(|register| Some((register, stack.index(register)?)))
    {
        let saved = match row.register(register) {
            Some(RegisterRule::Offset(offset)) => stack.word(frame.wrapping_add_signed(offset)),
            Some(RegisterRule::Register(other)) => stack.index(other).map(|other| own[other]),
            _ => None,
        };
        match saved {
            Some(saved) => caller[number] = saved,
            None if number == RIP => return None,
            None => {}
        }
    }
    Some(caller)
}

/// Takes the nearest word on the stack that follows a call which can have led to `address`.
fn by_search(
    symbols: &Symbols<'_>,
    address: u64,
    own: &Registers,
    stack: &Stack<'_>,
) -> Option<Registers> {
    let start = own[RSP].max(stack.start);
    // Outside the code, it has just been called or has jumped to a bad address, unless it is in the
    // firmware that an EFI application has called.
    let is_efi = symbols.file.format() == BinaryFormat::Pe;
    let reach = if is_efi || symbols.is_code(address) { MAX_SEARCH } else { stack.word_size };
    let callee = symbols.function(address).map(|(start, _)| start);
    for place in (start..start.saturating_add(reach)).step_by(stack.word_size as usize) {
        let word = stack.word(place)?;
        if follows_call(symbols, word, callee) {
            let mut caller = *own;
            (caller[RIP], caller[RSP]) = (word, place + stack.word_size);
            return Some(caller);
        }
    }
    None
}

fn follows_call(symbols: &Symbols<'_>, address: u64, callee: Option<u64>) -> bool {
    let before = |length: u64| symbols.code(address.wrapping_sub(length), length);
    if let Some(&[0xE8, a, b, c, d]) = before(5) {
        let target = address.wrapping_add_signed(i32::from_le_bytes([a, b, c, d]).into());
        return callee.is_none_or(|callee| callee == target);
    }
    // `FF /2` is the indirect call, and its lengths are these.
    [2, 3, 4, 6, 7]
        .into_iter()
        .any(|length| matches!(before(length), Some([0xFF, mode, ..]) if mode >> 3 & 7 == 2))
}
