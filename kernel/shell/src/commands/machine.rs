//! `windows`, `mem`, `date`, `keyboard`, `reboot` and `shutdown`.

use alloc::{format, string::String};

use gx_platform::{DateTime, Memory, Usage};

use super::{About, Error, Invocation, Outcome};
use crate::Turn;

pub fn windows(invocation: &mut Invocation<'_>, _: &[&str]) -> Result<Outcome, Error> {
    let line = |window: &gx_desktop::Window| {
        let condition =
            window.condition().map_or(String::new(), |condition| format!("  {condition}"));
        format!("{}  {}x{}{condition}\n", window.title(), window.area().width, window.area().height)
    };
    let lines: String = invocation.world.desktop.windows().rev().map(line).collect();
    write!(invocation, "{lines}").map(|()| Outcome::Done)
}

pub fn mem(invocation: &mut Invocation<'_>, _: &[&str]) -> Result<Outcome, Error> {
    let Memory { heap, frames } = invocation.world.platform.memory();
    for (name, Usage { used, total }) in [("programs:", frames), ("kernel:", heap)] {
        writeln!(
            invocation,
            "{name:<9} {:>8} KiB used, {:>8} KiB free",
            used >> 10,
            (total - used) >> 10
        )?;
    }
    Ok(Outcome::Done)
}

pub fn date(invocation: &mut Invocation<'_>, _: &[&str]) -> Result<Outcome, Error> {
    let DateTime { year, month, day, hour, minute, second } = invocation.world.platform.date();
    writeln!(invocation, "{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")?;
    Ok(Outcome::Done)
}

pub fn keyboard(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let current = invocation.layout.name();
    match arguments {
        [] => writeln!(invocation, "{current}")?,
        [name] => *invocation.layout = name.parse().about(name)?,
        _ => return Err(Error::Arguments),
    }
    Ok(Outcome::Done)
}

pub fn reboot(_: &mut Invocation<'_>, _: &[&str]) -> Result<Outcome, Error> {
    Ok(Outcome::Stop(Turn::Reboot))
}

pub fn shutdown(_: &mut Invocation<'_>, _: &[&str]) -> Result<Outcome, Error> {
    Ok(Outcome::Stop(Turn::PowerOff))
}
