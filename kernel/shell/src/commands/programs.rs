//! `launchscript`, `ps` and `kill`.

use alloc::{boxed::Box, string::String, vec::Vec};

use gx_tasks::status;
use gxlib_core::path;
use gxm_core::Magic;

use super::{About, Call, Error, Outcome};
use crate::{jobs::Print, launch, words};

pub fn launchscript(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let [name] = arguments else { return Err(Error::Arguments) };
    let file = call.read(name)?;
    if Magic::of(&file).is_some() {
        launch::launch(call, arguments)
    } else {
        launch::open_script(call, name, &file)
    }
}

pub fn ps(call: &mut Call<'_>, _: &[&str]) -> Result<Outcome, Error> {
    let alive = call.jobs.queue.iter().filter(|job| job.killed.is_none());
    let mut programs: Vec<(u32, String)> =
        alive.filter_map(|job| Some((job.id?, job.line.clone()))).collect();
    programs.sort();
    writeln!(call, "  ID  COMMAND")?;
    programs
        .iter()
        .try_for_each(|(id, line)| writeln!(call, "{id:>4}  {line}"))
        .map(|()| Outcome::Done)
}

pub fn kill(call: &mut Call<'_>, names: &[&str]) -> Result<Outcome, Error> {
    call.for_each(names, |call, name| {
        let names_file = |line: &str| {
            words::split(line).iter().skip(1).any(|word| {
                path::same(&word.text, name) || path::same(path::last_part(&word.text), name)
            })
        };
        let mut found = Err("no such program is running");
        for job in call.jobs.queue.iter_mut().filter(|job| job.killed.is_none()) {
            if name.parse().map_or_else(|_| names_file(&job.line), |id: u32| job.id == Some(id)) {
                job.killed = Some(status::KILLED);
                // Now, so that its memory and its window are gone when `kill` returns.
                job.task.end(call.world);
                job.task = Box::new(Print {
                    pieces: core::iter::empty::<String>(),
                    status: status::KILLED,
                });
                found = Ok(());
            }
        }
        found.about(name)
    })
}
