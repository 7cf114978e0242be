//! `mount` and `umount`.

use alloc::{format, string::String};

use super::{About, Call, Error, Outcome};

pub fn mount(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    match *arguments {
        [] => {
            let folders: String =
                call.world.files.mounts().map(|folder| format!("{folder}\n")).collect();
            write!(call, "{folders}")?;
        }
        [name, folder] => {
            let (library, path) = (call.read(name)?, call.path(folder));
            let mounted = call.world.files.mount(library, &path);
            let subject =
                if let Err(gx_fs::Error::NotLibrary(_)) = mounted { name } else { folder };
            mounted.about(subject)?.into_iter().for_each(|damage| call.warn(name, damage));
        }
        _ => return Err(Error::Arguments),
    }
    Ok(Outcome::Done)
}

pub fn umount(call: &mut Call<'_>, folders: &[&str]) -> Result<Outcome, Error> {
    call.for_each(folders, |call, folder| {
        call.world.files.unmount(&call.path(folder)).about(folder)
    })
}
