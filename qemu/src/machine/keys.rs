//! The keys of a keyboard, under QEMU's names for them.

use gx_link::keyboard::{Layout, as_expected};
use pc_keyboard::{
    DecodedKey, HandleControl, KeyboardLayout, Modifiers, ScancodeSet, ScancodeSet1,
};

/// The keys that type characters: runs of scancodes in set 1, by their first.
const ROWS: [(u8, &str); 8] = [
    (0x02, "1 2 3 4 5 6 7 8 9 0 minus equal"),
    (0x0F, "tab q w e r t y u i o p bracket_left bracket_right ret"),
    (0x1E, "a s d f g h j k l semicolon apostrophe grave_accent"),
    (0x2B, "backslash z x c v b n m comma dot slash"),
    (0x39, "spc"),
    (0x56, "less"),
    (0x73, "ro"),
    (0x7D, "yen"),
];

/// Other keys: ours, then QEMU's.
#[rustfmt::skip]
const NAMED: [(&str, &str); 22] = [
    ("enter", "ret"), ("return", "ret"), ("space", "spc"), ("tab", "tab"), ("escape", "esc"),
    ("esc", "esc"), ("backspace", "backspace"), ("delete", "delete"), ("del", "delete"),
    ("insert", "insert"), ("up", "up"), ("down", "down"), ("left", "left"), ("right", "right"),
    ("home", "home"), ("end", "end"), ("pageup", "pgup"), ("pagedown", "pgdn"),
    ("start", "meta_l"), ("ctrl", "ctrl"), ("shift", "shift"), ("alt", "alt"),
];

/// The keys to hold, in order, to type `character`.
pub fn for_character(character: char, layout: Layout) -> Result<Vec<String>, String> {
    let keys = || ROWS.iter().flat_map(|&(first, names)| (first..).zip(names.split(' ')));
    for (lshift, ralt) in [(false, false), (true, false), (false, true), (true, true)] {
        let held = Modifiers { lshift, ralt, ..Modifiers::default() };
        let typed_by = |scancode: u8| {
            let mut set = ScancodeSet1::new();
            let event = as_expected(scancode).find_map(|byte| set.advance_state(byte).ok()?)?;
            Some(layout.keys().map_keycode(event.code, &held, HandleControl::Ignore))
        };
        let wanted = Some(DecodedKey::Unicode(character));
        if let Some((_, name)) = keys().find(|&(scancode, _)| typed_by(scancode) == wanted) {
            let chord = [lshift.then_some("shift"), ralt.then_some("alt_r"), Some(name)];
            return Ok(chord.into_iter().flatten().map(String::from).collect());
        }
    }
    Err(format!("the {} keyboard has no key for {character:?}", layout.name().to_uppercase()))
}

/// Checks that some layout has the keys that `find` looks for. Which is in use shows only in a run.
pub fn in_any_layout(find: impl Fn(Layout) -> Result<Vec<String>, String>) -> Result<(), String> {
    if Layout::all().any(|layout| find(layout).is_ok()) {
        return Ok(());
    }
    find(Layout::default()).map(drop)
}

/// The keys to hold, in order, for a name such as `enter`, `ctrl-c` or `alt-f4`.
pub fn for_name(name: &str, layout: Layout) -> Result<Vec<String>, String> {
    if let Ok(character) = name.parse() {
        return for_character(character, layout);
    }
    let lower = name.to_lowercase();
    let (mut held, mut rest) = (Vec::<String>::new(), lower.as_str());
    while let Some((modifier @ ("ctrl" | "shift" | "alt"), after)) = rest.split_once(['-', '+'])
        && !held.iter().any(|key| key == modifier)
    {
        held.push(modifier.into());
        rest = after;
    }
    held.extend(rest.parse().map_or_else(|_| for_word(rest), |key| for_character(key, layout))?);
    Ok(held)
}

fn for_word(name: &str) -> Result<Vec<String>, String> {
    let plain = name.replace(['-', '_'], "");
    let is_function_key = (1..=12).any(|number| plain == format!("f{number}"));
    match NAMED.iter().find(|(ours, qemus)| plain == *ours || plain == *qemus) {
        Some((_, qemus)) => Ok(vec![(*qemus).into()]),
        None if is_function_key => Ok(vec![plain]),
        None => Err(format!(
            "there is no key called `{name}`; try a character, f1 to f12, or {}",
            NAMED.map(|(ours, _)| ours).join(", ")
        )),
    }
}
