//! `echo`, `clear` and `help`.

use super::{COMMANDS, Command, Error, Invocation, Outcome, find};

pub const CLEAR_SCREEN: &str = "\x1B[2J\x1B[H";

pub fn echo(invocation: &mut Invocation<'_>, words: &[&str]) -> Result<Outcome, Error> {
    writeln!(invocation, "{}", words.join(" ")).map(|()| Outcome::Done)
}

pub fn clear(invocation: &mut Invocation<'_>, _: &[&str]) -> Result<Outcome, Error> {
    write!(invocation, "{CLEAR_SCREEN}").map(|()| Outcome::Done)
}

pub fn help(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let commands = match arguments {
        [] => COMMANDS,
        ["mx"] => return writeln!(invocation, "{}", super::mx::USAGE).map(|()| Outcome::Done),
        [name] => core::slice::from_ref(find(name)?),
        _ => return Err(Error::Arguments),
    };
    for Command(usage, summary, _) in commands {
        writeln!(invocation, "{usage:<29} {summary}")?;
    }
    Ok(Outcome::Done)
}
