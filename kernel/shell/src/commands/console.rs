//! `echo`, `clear` and `help`.

use super::{COMMANDS, Call, Command, Error, Outcome, find};

pub const CLEAR_SCREEN: &str = "\x1B[2J\x1B[H";

pub fn echo(call: &mut Call<'_>, words: &[&str]) -> Result<Outcome, Error> {
    writeln!(call, "{}", words.join(" ")).map(|()| Outcome::Done)
}

pub fn clear(call: &mut Call<'_>, _: &[&str]) -> Result<Outcome, Error> {
    write!(call, "{CLEAR_SCREEN}").map(|()| Outcome::Done)
}

pub fn help(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let commands = match arguments {
        [] => COMMANDS,
        ["mx"] => return writeln!(call, "{}", super::mx::USAGE).map(|()| Outcome::Done),
        [name] => core::slice::from_ref(find(name)?),
        _ => return Err(Error::Arguments),
    };
    for Command(usage, summary, _) in commands {
        writeln!(call, "{usage:<29} {summary}")?;
    }
    Ok(Outcome::Done)
}
