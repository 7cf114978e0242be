//! Walks a stack, by the call frame information where there is some. Every step moves up the stack,
//! so a broken one only ends the walk early.

use std::collections::HashMap;

use addr2line::gimli::{
    BaseAddresses, CfaRule, DebugFrame, EhFrame, Register, RegisterRule, UnwindContext,
    UnwindSection, UnwindTableRow,
};

use super::{RIP, RSP, Snapshot, Symbols};

/// How far a function without call frame information is searched for its return address.
const MAX_SEARCH: u64 = 64 << 10;

type Registers = [u64; 17];

/// The address at which the guest stopped, and then one inside each call that led there.
pub fn calls(symbols: &Symbols<'_>, snapshot: &Snapshot<'_>) -> Vec<u64> {
    let mut rows: HashMap<u64, Option<UnwindTableRow<usize>>> = HashMap::new();
    let (mut registers, mut calls) = (snapshot.registers, vec![snapshot.registers[RIP]]);
    while let Some(&address) = calls.last() {
        let caller = match rows.entry(address).or_insert_with(|| row(symbols, address)) {
            Some(row) => by_rules(row, &registers, snapshot),
            None => by_search(symbols, address, &registers, snapshot),
        };
        let is_sound = |caller: &Registers| {
            caller[RSP] > registers[RSP]
                && snapshot.word(caller[RSP].wrapping_sub(8)).is_some()
                && symbols.is_code(caller[RIP].wrapping_sub(1))
        };
        let Some(caller) = caller.filter(is_sound) else { break };
        calls.push(caller[RIP] - 1);
        registers = caller;
    }
    calls
}

impl Snapshot<'_> {
    fn word(&self, address: u64) -> Option<u64> {
        let offset = usize::try_from(address.checked_sub(self.stack_start)?).ok()?;
        Some(u64::from_le_bytes(*self.stack.get(offset..)?.first_chunk()?))
    }
}

fn row(symbols: &Symbols<'_>, address: u64) -> Option<UnwindTableRow<usize>> {
    if !symbols.is_code(address) {
        return None;
    }
    let (start, bytes) = symbols.section(".eh_frame");
    let (bases, address) =
        (BaseAddresses::default().set_eh_frame(start), address.wrapping_sub(symbols.bias));
    let (mut eh, mut debug) =
        (EhFrame::from(bytes), DebugFrame::from(symbols.section(".debug_frame").1));
    eh.set_address_size(8);
    debug.set_address_size(8);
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

fn by_rules(
    row: &UnwindTableRow<usize>,
    own: &Registers,
    snapshot: &Snapshot<'_>,
) -> Option<Registers> {
    let CfaRule::RegisterAndOffset { register, offset } = *row.cfa() else { return None };
    let frame = own.get(usize::from(register.0))?.wrapping_add_signed(offset);
    let mut caller = *own;
    caller[RSP] = frame;
    for (number, value) in caller.iter_mut().enumerate() {
        let saved = match row.register(Register(number as u16)) {
            Some(RegisterRule::Offset(offset)) => snapshot.word(frame.wrapping_add_signed(offset)),
            Some(RegisterRule::Register(other)) => own.get(usize::from(other.0)).copied(),
            _ => None,
        };
        match saved {
            Some(saved) => *value = saved,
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
    snapshot: &Snapshot<'_>,
) -> Option<Registers> {
    let start = own[RSP].max(snapshot.stack_start);
    // Outside the code, it has either just been called or has jumped to a bad address.
    let reach = if symbols.is_code(address) { MAX_SEARCH } else { 8 };
    let callee = symbols.function(address).map(|(start, _)| start);
    for place in (start..start.saturating_add(reach)).step_by(8) {
        let word = snapshot.word(place)?;
        if follows_call(symbols, word, callee) {
            let mut caller = *own;
            (caller[RIP], caller[RSP]) = (word, place + 8);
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
