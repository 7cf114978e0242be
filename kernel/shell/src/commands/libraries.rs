//! `mount` and `umount`.

use alloc::{format, string::String};

use super::{About, Error, Invocation, Outcome};

pub fn mount(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    match *arguments {
        [] => {
            let folders: String =
                invocation.world.files.mounts().map(|folder| format!("{folder}\n")).collect();
            write!(invocation, "{folders}")?;
        }
        [name, folder] => {
            let (library, path) = (invocation.read(name)?, invocation.path(folder));
            let mounted = invocation.world.files.mount(library, &path);
            let subject =
                if let Err(gx_fs::Error::NotLibrary(_)) = mounted { name } else { folder };
            if let Some(damage) = mounted.about(subject)? {
                invocation.warn(name, damage);
            }
        }
        _ => return Err(Error::Arguments),
    }
    Ok(Outcome::Done)
}

pub fn umount(invocation: &mut Invocation<'_>, folders: &[&str]) -> Result<Outcome, Error> {
    invocation.for_each(folders, |invocation, folder| {
        invocation.world.files.unmount(&invocation.path(folder)).about(folder)
    })
}
