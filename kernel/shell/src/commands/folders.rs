//! `ls`, `ll`, `cd` and `pwd`.

use alloc::{boxed::Box, format, string::String, vec::Vec};

use gx_fs::{FileInfo, Item, room};

use super::{About, Call, Error, Outcome, call::take_flag};
use crate::jobs::Print;

pub fn ls(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let (long, names) = take_flag(arguments, "-l")?;
    let mut listings: Vec<Vec<Item>> = Vec::new();
    call.for_each(if names.is_empty() { &["."] } else { &names }, |call, name| {
        let (files, path) = (&call.world.files, call.path(name));
        let items = match files.list(&path) {
            Err(gx_fs::Error::NotFolder) => files.item(&path).into_iter().collect(),
            items => items.about(name)?,
        };
        listings.push(items);
        Ok(room::check(0)?)
    })?;
    let pieces = listings.into_iter().flatten().map(move |item| line(&item, long));
    Ok(Outcome::Print(Box::new(Print { pieces, status: call.status })))
}

pub fn ll(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    ls(call, &[&["-l"], arguments].concat())
}

fn line(Item { name, file }: &Item, long: bool) -> String {
    match (file, long) {
        (Some(FileInfo { size, modified }), true) => format!("{size:>10}  {modified:19}  {name}\n"),
        (None, true) => format!("{:>10}  {:19}  {name}/\n", "-", ""),
        (Some(_), false) => format!("{name}\n"),
        (None, false) => format!("{name}/\n"),
    }
}

pub fn cd(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let name = match arguments {
        [] => "/",
        [name] => name,
        _ => return Err(Error::Arguments),
    };
    *call.folder = call.world.files.folder(&call.path(name)).ok_or("no such folder").about(name)?;
    Ok(Outcome::Done)
}

pub fn pwd(call: &mut Call<'_>, _: &[&str]) -> Result<Outcome, Error> {
    let folder = call.folder.clone();
    writeln!(call, "{folder}").map(|()| Outcome::Done)
}
