//! `cat`, `hexdump`, `cp`, `mv` and `rm`.

use alloc::{boxed::Box, format, vec::Vec};

use gx_fs::Path;

use super::{About, Error, Invocation, Outcome};
use crate::jobs::{self, Print};

pub fn cat(invocation: &mut Invocation<'_>, names: &[&str]) -> Result<Outcome, Error> {
    let mut files = Vec::new();
    invocation
        .for_each(names, |invocation, name| invocation.read(name).map(|file| files.push(file)))?;
    Ok(Outcome::Print(Box::new(Print {
        pieces: files.into_iter().flat_map(jobs::pieces),
        status: invocation.status,
    })))
}

pub fn hexdump(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let [name] = arguments else { return Err(Error::Arguments) };
    let file = invocation.read(name)?;
    let pieces = (0..file.len())
        .step_by(16)
        .map(move |offset| hex_line(offset, &file.slice(offset..offset + 16)));
    Ok(Outcome::Print(Box::new(Print { pieces, status: invocation.status })))
}

/// A line as `hexdump -C` prints it.
fn hex_line(offset: usize, bytes: &[u8]) -> Vec<u8> {
    let digits =
        |byte: u8| [byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[usize::from(digit)]);
    let mut line: Vec<u8> = (offset as u32).to_be_bytes().into_iter().flat_map(digits).collect();
    for column in 0..16 {
        line.extend(if column % 8 == 0 { &b"  "[..] } else { b" " });
        line.extend(bytes.get(column).map_or(*b"  ", |&byte| digits(byte)));
    }
    line.extend(b"  |");
    line.extend(bytes.iter().map(|&byte| if (b' '..=b'~').contains(&byte) { byte } else { b'.' }));
    line.extend(b"|\n");
    line
}

pub fn cp(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    transfer(invocation, arguments, |invocation, name, target, to| {
        let (contents, date) = (invocation.read(name)?, invocation.world.file_date());
        invocation.world.files.write(target, contents, date).about(to)
    })
}

pub fn mv(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    transfer(invocation, arguments, |invocation, name, target, to| {
        let source: Path = invocation.path(name);
        invocation.world.files.rename(&source, target).about(&format!("cannot move {name} to {to}"))
    })
}

/// Does `work` for each name, with the path that it goes to and the last argument.
fn transfer(
    invocation: &mut Invocation<'_>,
    arguments: &[&str],
    work: fn(&mut Invocation<'_>, &str, &Path, &str) -> Result<(), Error>,
) -> Result<Outcome, Error> {
    let [names @ .., to] = arguments else { return Err(Error::Arguments) };
    let target = invocation.path(to);
    let into_folder = names.len() > 1
        || to.ends_with(['/', '\\'])
        || invocation.world.files.folder(&target).is_some();
    invocation.for_each(names, |invocation, name| {
        let path =
            if into_folder { target.join(invocation.path(name).name()) } else { target.clone() };
        work(invocation, name, &path, to)
    })
}

pub fn rm(invocation: &mut Invocation<'_>, names: &[&str]) -> Result<Outcome, Error> {
    invocation.for_each(names, |invocation, name| {
        invocation.world.files.remove(&invocation.path(name)).about(name)
    })
}
