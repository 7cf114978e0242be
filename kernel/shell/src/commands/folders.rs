//! `ls`, `ll`, `cd` and `pwd`.

use alloc::{boxed::Box, format, string::String, vec::Vec};

use gx_fs::{FileInfo, Item};
use gx_platform::reserve;

use super::{About, Error, Invocation, Outcome, invocation::take_flag};
use crate::jobs::Print;

pub fn ls(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let (long, names) = take_flag(arguments, "-l")?;
    let mut listings: Vec<Vec<Item>> = Vec::new();
    invocation.for_each(if names.is_empty() { &["."] } else { &names }, |invocation, name| {
        let (files, path) = (&invocation.world.files, invocation.path(name));
        let items = match files.list(&path) {
            Err(gx_fs::Error::NotFolder) => files.item(&path).into_iter().collect(),
            items => items.about(name)?,
        };
        listings.push(items);
        Ok(reserve::check(0)?)
    })?;
    let pieces = listings.into_iter().flatten().map(move |item| line(&item, long));
    Ok(Outcome::Print(Box::new(Print { pieces, status: invocation.status })))
}

pub fn ll(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    ls(invocation, &[&["-l"], arguments].concat())
}

fn line(Item { name, file }: &Item, long: bool) -> String {
    match (file, long) {
        (Some(FileInfo { size, modified }), true) => format!("{size:>10}  {modified:19}  {name}\n"),
        (None, true) => format!("{:>10}  {:19}  {name}/\n", "-", ""),
        (Some(_), false) => format!("{name}\n"),
        (None, false) => format!("{name}/\n"),
    }
}

pub fn cd(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let name = match arguments {
        [] => "/",
        [name] => name,
        _ => return Err(Error::Arguments),
    };
    *invocation.folder = invocation
        .world
        .files
        .folder(&invocation.path(name))
        .ok_or("no such folder")
        .about(name)?;
    Ok(Outcome::Done)
}

pub fn pwd(invocation: &mut Invocation<'_>, _: &[&str]) -> Result<Outcome, Error> {
    let folder = invocation.folder.clone();
    writeln!(invocation, "{folder}").map(|()| Outcome::Done)
}
