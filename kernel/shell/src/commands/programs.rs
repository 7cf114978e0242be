//! `launch`, `apps`, `launchscript`, `ps` and `kill`.

use alloc::{boxed::Box, string::String, vec::Vec};

use gx_fs::{FileSystem, Path};
use gx_tasks::status;
use gxlib_core::path;
use gxm_core::{Magic, text::printable};

use super::{About, Error, Invocation, Outcome, is_reserved};
use crate::{
    jobs::Print,
    launch,
    search::{self, Program},
    words,
};

pub fn launch(invocation: &mut Invocation<'_>, words: &[&str]) -> Result<Outcome, Error> {
    let [name, arguments @ ..] = words else { return Err(Error::Arguments) };
    start(invocation, name, arguments)?.ok_or_else(|| Error::NoProgram((*name).into()))
}

/// Starts the program that `name` means, if there is one.
pub fn start(
    invocation: &mut Invocation<'_>,
    name: &str,
    arguments: &[&str],
) -> Result<Option<Outcome>, Error> {
    let Some(file) = search::find(name, invocation.folder, &invocation.world.files).about(name)?
    else {
        return Ok(None);
    };
    launch::launch(invocation, &[&[file.as_str()], arguments].concat()).map(Some)
}

pub fn apps(invocation: &mut Invocation<'_>, _: &[&str]) -> Result<Outcome, Error> {
    for name in program_names(invocation.folder, &invocation.world.files).about("apps")? {
        writeln!(invocation, "{}", printable(&name))?;
    }
    Ok(Outcome::Done)
}

/// The shortest word that starts each program at the prompt.
pub fn program_names(folder: &Path, files: &FileSystem) -> Result<Vec<String>, gx_fs::Error> {
    let shortest = |Program { file_name, short_name }: Program| {
        short_name.filter(|name| !is_reserved(name)).unwrap_or(file_name)
    };
    Ok(search::all(folder, files)?.into_iter().map(shortest).collect())
}

pub fn launchscript(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let [name] = arguments else { return Err(Error::Arguments) };
    let file = invocation.read(name)?;
    if Magic::of(&file).is_some() {
        launch::launch(invocation, arguments)
    } else {
        launch::open_script(invocation, name, &file)
    }
}

pub fn ps(invocation: &mut Invocation<'_>, _: &[&str]) -> Result<Outcome, Error> {
    let alive = invocation.jobs.queue.iter().filter(|job| job.killed.is_none());
    let mut programs: Vec<(u32, String)> =
        alive.filter_map(|job| Some((job.id?, job.line.clone()))).collect();
    programs.sort();
    writeln!(invocation, "  ID  COMMAND")?;
    programs
        .iter()
        .try_for_each(|(id, line)| writeln!(invocation, "{id:>4}  {line}"))
        .map(|()| Outcome::Done)
}

pub fn kill(invocation: &mut Invocation<'_>, names: &[&str]) -> Result<Outcome, Error> {
    invocation.for_each(names, |invocation, name| {
        let mut found = Err("no such program is running");
        for job in invocation.jobs.queue.iter_mut().filter(|job| job.killed.is_none()) {
            if name
                .parse()
                .map_or_else(|_| names_file(&job.line, name), |id: u32| job.id == Some(id))
            {
                job.killed = Some(status::KILLED);
                // Now, so that its memory and its window are gone when `kill` returns.
                job.task.end(invocation.world);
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

/// Whether a command line names the file `name`. The program's extension may be left out of either.
fn names_file(line: &str, name: &str) -> bool {
    let words = words::split(line);
    let files = match &words[..] {
        [command, rest @ ..] if is_reserved(&command.text) => rest,
        all => all,
    };
    let is_named =
        |file: &str, name: &str| path::same(file, name) || path::same(path::last_part(file), name);
    let is_program = |file: &str| {
        search::stem(file).is_some_and(|stem| is_named(stem, name))
            || search::stem(name).is_some_and(|stem| is_named(file, stem))
    };
    files.iter().any(|file| is_named(&file.text, name))
        || files.first().is_some_and(|file| is_program(&file.text))
}
