//! Every step by its name, and how the rest of its line is read.

use std::{path::PathBuf, str::FromStr};

use gx_link::status::{ABORTED, ARITHMETIC, BAD_INSTRUCTION, BAD_MEMORY, PANICKED, TRAP};
use regex_lite::RegexBuilder;

use super::{Place, Step};
use crate::config::options::{MachineOption, OPTIONS, Setter};
use crate::{
    config::{Builder, escapes},
    machine::{End, Machine, keys},
};

type Result<T> = std::result::Result<T, String>;
type Parser = fn(&str) -> Result<Step>;

/// The statuses of a panic and of the faults.
const FAULTS: [i32; 6] = [PANICKED, BAD_INSTRUCTION, TRAP, ABORTED, ARITHMETIC, BAD_MEMORY];

/// The steps that are not in [`OPTIONS`].
const STEPS: &[(&str, Parser)] = &[
    ("file", |rest| Ok(Step::File(path(rest)?, String::new()))),
    ("$", |rest| text(rest).map(Step::Run)),
    ("start", |rest| text(rest).map(Step::Start)),
    ("wait", |rest| nothing(rest).map(|()| Step::Wait)),
    ("status", |rest| numbers(rest, "a number").map(|[status]| Step::Status(status))),
    ("fault", fault),
    ("expect", |rest| text(rest).map(Step::Expect)),
    ("reject", |rest| text(rest).map(Step::Reject)),
    ("match", pattern),
    ("window", |rest| Ok(Step::Desktop(Machine::wait_for_window, text(rest)?))),
    ("no-window", |rest| Ok(Step::Desktop(Machine::wait_for_no_window, text(rest)?))),
    ("see", |rest| text(rest).map(Step::See)),
    ("no-see", |rest| Ok(Step::Desktop(Machine::wait_until_gone, text(rest)?))),
    ("click", |rest| Ok(Step::Pointer(Machine::click_screen, place(rest)?))),
    ("hover", |rest| Ok(Step::Pointer(Machine::move_to, place(rest)?))),
    ("drag", |rest| numbers(rest, "four numbers: X Y to X Y").map(Step::Drag)),
    ("wheel", |rest| numbers(rest, "a number of notches").map(|[notches]| Step::Wheel(notches))),
    ("type", |rest| Ok(Step::Keys(Machine::type_text, characters(rest)?))),
    ("key", |rest| Ok(Step::Keys(Machine::key, key(rest)?))),
    ("key-down", |rest| Ok(Step::Keys(Machine::key_down, key(rest)?))),
    ("key-up", |rest| Ok(Step::Keys(Machine::key_up, key(rest)?))),
    ("send", |rest| escapes::line(rest).map(Step::Send)),
    ("receive", |rest| escapes::unescape(&text(rest)?).map(Step::Receive)),
    ("screenshot", |rest| Ok(Step::Screenshot(path(rest)?.into()))),
    ("compare", compare),
    ("reboot", |rest| nothing(rest).map(|()| Step::Reboot)),
    ("exit", exit),
    ("power-off", |rest| nothing(rest).map(|()| Step::PowerOff)),
    ("reset", |rest| nothing(rest).map(|()| Step::Reset)),
    ("power-cut", |rest| nothing(rest).map(|()| Step::PowerCut)),
    ("stop", |rest| nothing(rest).map(|()| Step::Stop)),
];

pub fn parse(line: &str) -> Result<Step> {
    let (name, rest) = match line.strip_prefix('$') {
        Some(command) => ("$", command),
        None => line.split_once(char::is_whitespace).unwrap_or((line, "")),
    };
    let (name, rest) = (name.to_lowercase(), rest.trim());
    let step = if let Some(option) = OPTIONS.iter().find(|option| option.step == Some(&name)) {
        set_up(option, rest)
    } else if let Some((_, parse)) = STEPS.iter().find(|(known, _)| *known == name) {
        parse(rest)
    } else {
        let options = OPTIONS.iter().filter_map(|option| option.step);
        let all =
            options.chain(STEPS.iter().map(|(name, _)| *name)).collect::<Vec<&str>>().join(", ");
        let advice = "a console command needs `$` before it";
        return Err(format!("unknown step `{name}`; {advice}, and the steps are {all}"));
    };
    step.map_err(|cause| format!("`{name}`: {cause}"))
}

fn set_up(option: &'static MachineOption, rest: &str) -> Result<Step> {
    let (file, rest) = match option.setter {
        Setter::Switch(_) => nothing(rest).map(|()| (String::new(), ""))?,
        Setter::Text(set) => {
            let value = if option.value.starts_with('[') { rest.into() } else { text(rest)? };
            set(Builder::default(), &value).map(|_| (String::new(), rest))?
        }
        Setter::Path(_) => (path(rest)?, ""),
        Setter::Paths(_) => {
            let (file, place) = first_word(rest).ok_or("expected a file")?;
            (path(file)?, place)
        }
    };
    Ok(Step::Option(option, PathBuf::from(file), rest.into()))
}

fn fault(rest: &str) -> Result<Step> {
    let status = rest.parse().ok().filter(|status| FAULTS.contains(status));
    status.map(Step::Fault).ok_or(format!("expected a panic's or a fault's status: {FAULTS:?}"))
}

fn pattern(rest: &str) -> Result<Step> {
    let pattern = RegexBuilder::new(&text(rest)?).multi_line(true).build();
    pattern.map(Step::Match).map_err(|error| format!("bad pattern: {error}"))
}

fn compare(rest: &str) -> Result<Step> {
    let words = first_word(rest).filter(|(_, file)| !file.is_empty());
    let (inside, file) = words.ok_or("expected a path on the machine and a file on the host")?;
    Ok(Step::Compare(inside.into(), path(file)?.into()))
}

fn exit(rest: &str) -> Result<Step> {
    if rest.is_empty() {
        return Ok(Step::Exit(End::Success));
    }
    let value = gxm_core::text::number(rest).ok().and_then(|value| value.try_into().ok());
    Ok(Step::Exit(End::Exit(value.ok_or("expected a number, such as 0x10")?)))
}

fn nothing(rest: &str) -> Result<()> {
    if rest.is_empty() { Ok(()) } else { Err("expected nothing after it".into()) }
}

fn text(rest: &str) -> Result<String> {
    if rest.is_empty() { Err("expected something after it".into()) } else { Ok(rest.into()) }
}

fn path(rest: &str) -> Result<String> {
    Ok(text(rest)?.trim_matches('"').replace('\\', "/"))
}

fn place(rest: &str) -> Result<Place> {
    numbers(rest, "a point").map(Place::Point).or_else(|_| text(rest).map(Place::Text))
}

fn key(rest: &str) -> Result<String> {
    let name = text(rest)?;
    keys::in_any_layout(|layout| keys::for_name(&name, layout)).map(|()| name)
}

fn characters(rest: &str) -> Result<String> {
    for character in rest.chars() {
        keys::in_any_layout(|layout| keys::for_character(character, layout))?;
    }
    text(rest)
}

fn numbers<T: FromStr, const N: usize>(rest: &str, expected: &str) -> Result<[T; N]> {
    let all: Option<Vec<T>> = rest.split_whitespace().map(|word| word.parse().ok()).collect();
    all.and_then(|all| all.try_into().ok()).ok_or(format!("expected {expected}"))
}

/// The first word, which may be in double quotes, and the rest.
fn first_word(text: &str) -> Option<(&str, &str)> {
    let (word, rest) = match text.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"')?,
        None => text.split_once(char::is_whitespace).unwrap_or((text, "")),
    };
    (!word.is_empty()).then_some((word, rest.trim()))
}
