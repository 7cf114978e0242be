//! The keys of a US keyboard, under QEMU's names for them.

/// Each key that types a sign: its name, the sign, and the sign with Shift.
#[rustfmt::skip]
const SIGNS: [(&str, char, char); 21] = [
    ("1", '1', '!'), ("2", '2', '@'), ("3", '3', '#'), ("4", '4', '$'), ("5", '5', '%'),
    ("6", '6', '^'), ("7", '7', '&'), ("8", '8', '*'), ("9", '9', '('), ("0", '0', ')'),
    ("minus", '-', '_'), ("equal", '=', '+'), ("grave_accent", '`', '~'), ("slash", '/', '?'),
    ("bracket_left", '[', '{'), ("bracket_right", ']', '}'), ("backslash", '\\', '|'),
    ("semicolon", ';', ':'), ("apostrophe", '\'', '"'), ("comma", ',', '<'), ("dot", '.', '>'),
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
pub fn for_character(character: char) -> Result<Vec<String>, String> {
    let (name, shift) = match character {
        ' ' => ("spc".into(), false),
        '\n' => ("ret".into(), false),
        '\t' => ("tab".into(), false),
        'a'..='z' | 'A'..='Z' => {
            (character.to_ascii_lowercase().to_string(), character.is_ascii_uppercase())
        }
        _ => {
            match SIGNS.iter().find(|(_, plain, shifted)| [plain, shifted].contains(&&character)) {
                Some(&(name, _, shifted)) => (name.into(), character == shifted),
                None => return Err(format!("the US keyboard has no key for {character:?}")),
            }
        }
    };
    Ok(shift.then(|| "shift".into()).into_iter().chain([name]).collect())
}

/// The keys to hold, in order, for a name such as `enter`, `ctrl-c` or `alt-f4`.
pub fn for_name(name: &str) -> Result<Vec<String>, String> {
    if let Ok(character) = name.parse() {
        return for_character(character);
    }
    let lower = name.to_lowercase();
    let (mut held, mut rest) = (Vec::<String>::new(), lower.as_str());
    while let Some((modifier @ ("ctrl" | "shift" | "alt"), after)) = rest.split_once(['-', '+'])
        && !held.iter().any(|key| key == modifier)
    {
        held.push(modifier.into());
        rest = after;
    }
    held.extend(rest.parse().map_or_else(|_| for_word(rest), for_character)?);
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
