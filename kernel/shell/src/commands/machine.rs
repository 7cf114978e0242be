//! `windows`, `mem`, `reboot` and `shutdown`.

use alloc::{format, string::String};

use gx_tasks::{Memory, Usage};

use super::{Call, Error, Outcome};
use crate::Turn;

pub fn windows(call: &mut Call<'_>, _: &[&str]) -> Result<Outcome, Error> {
    let line = |window: &gx_desktop::Window| {
        let condition =
            window.condition().map_or(String::new(), |condition| format!("  {condition}"));
        format!("{}  {}x{}{condition}\n", window.title(), window.area().width, window.area().height)
    };
    let lines: String = call.world.desktop.windows().rev().map(line).collect();
    write!(call, "{lines}").map(|()| Outcome::Done)
}

pub fn mem(call: &mut Call<'_>, _: &[&str]) -> Result<Outcome, Error> {
    let Memory { heap, frames } = call.world.platform.memory();
    for (name, Usage { used, total }) in [("programs:", frames), ("kernel:", heap)] {
        writeln!(
            call,
            "{name:<9} {:>8} KiB used, {:>8} KiB free",
            used >> 10,
            (total - used) >> 10
        )?;
    }
    Ok(Outcome::Done)
}

pub fn reboot(_: &mut Call<'_>, _: &[&str]) -> Result<Outcome, Error> {
    Ok(Outcome::Stop(Turn::Reboot))
}

pub fn shutdown(_: &mut Call<'_>, _: &[&str]) -> Result<Outcome, Error> {
    Ok(Outcome::Stop(Turn::PowerOff))
}
