//! `view`.

use alloc::vec::Vec;

use gx_desktop::{Surface, point};
use gxlib_core::pcx::{Palette, Picture};

use super::{About, Error, Invocation, Outcome};

/// A picture is enlarged, by a whole number, until it is about this wide.
const COMFORTABLE_WIDTH: i32 = 640;
const MAX_SCALE: i32 = 4;

pub fn view(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let (mut palette, mut names) = (None::<Palette>, Vec::<&str>::new());
    let mut words = arguments.iter();
    while let Some(&word) = words.next() {
        if word == "--palette" {
            let name = words.next().ok_or(Error::Arguments)?;
            palette = Some(Palette::parse(&invocation.read(name)?).about(name)?);
        } else {
            names.push(word);
        }
    }
    invocation.for_each(&names, |invocation, name| open(invocation, name, palette.clone()))
}

fn open(
    invocation: &mut Invocation<'_>,
    name: &str,
    palette: Option<Palette>,
) -> Result<(), Error> {
    let file = invocation.read(name)?;
    let mut picture = Picture::parse(&file).about(name)?;
    if let Some(palette) = palette {
        picture.set_palette(palette);
    }
    let desktop = &invocation.world.desktop;
    let limit = desktop.max_client_size();
    let (width, height) = picture.size_within(limit.x.max(0) as usize, limit.y.max(0) as usize);
    let size = point(width as i32, height as i32);
    let scale = desktop.scale_to_fit(size, (COMFORTABLE_WIDTH / size.x).clamp(1, MAX_SCALE));
    let mut surface = Surface::new(size, scale).about(name)?;
    picture.decode_shrunk(&mut surface.pixels, width).about(name)?;
    surface.abandon();
    if picture.lacks_palette() {
        invocation
            .warn(name, "it has no palette, so it is shown in grey; --palette FILE gives it one");
    }
    let path = invocation.path(name);
    invocation.world.desktop.open_surface(path.name(), surface).map(drop).about(name)
}
