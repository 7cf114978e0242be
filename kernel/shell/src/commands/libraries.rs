//! `mount`, `umount` and `view`.

use alloc::{format, string::String};

use gx_desktop::{Surface, point};
use gxlib_core::pcx::Picture;

use super::{About, Call, Error, Outcome};

/// A picture is enlarged, by a whole number, until it is about this wide.
const COMFORTABLE_WIDTH: i32 = 640;
const LARGEST_SCALE: i32 = 4;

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

pub fn view(call: &mut Call<'_>, names: &[&str]) -> Result<Outcome, Error> {
    call.for_each(names, |call, name| {
        let file = call.read(name)?;
        let picture = Picture::parse(&file).about(name)?;
        let size = point(picture.width as i32, picture.height as i32);
        let mut surface = Surface::new(
            size,
            call.world
                .desktop
                .scale_to_fit(size, (COMFORTABLE_WIDTH / size.x).clamp(1, LARGEST_SCALE)),
        )
        .about(name)?;
        picture.decode(&mut surface.pixels).about(name)?;
        surface.abandon();
        let path = call.path(name);
        call.world.desktop.open_surface(path.name(), surface).map(drop).about(name)
    })
}
