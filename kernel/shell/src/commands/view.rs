//! `view`.

use alloc::vec::Vec;

use gx_desktop::{Desktop, Picture, Surface, point};
use gx_platform::reserve::OutOfMemory;
use gxlib_core::pcx::{self, Palette};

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
    let desktop: &Desktop = &invocation.world.desktop;
    let mut surface: Surface;
    if Picture::is_picture(&file) {
        let picture = Picture::decode(&file).about(name)?;
        let width: usize;
        (surface, width) = surface_for(picture.width, picture.height, desktop).about(name)?;
        picture.draw(&mut surface.pixels, width);
    } else {
        let mut picture = match pcx::Picture::parse(&file) {
            Err(pcx::Error::NotPcx) => Err("not a PCX picture, nor a PNG or BMP").about(name)?,
            parsed => parsed.about(name)?,
        };
        if let Some(palette) = palette {
            picture.set_palette(palette);
        }
        let width: usize;
        (surface, width) = surface_for(picture.width, picture.height, desktop).about(name)?;
        picture.decode_shrunk(&mut surface.pixels, width).about(name)?;
        if picture.lacks_palette() {
            let warning = "it has no palette, so it is shown in grey; --palette FILE gives it one";
            invocation.warn(name, warning);
        }
    }
    surface.abandon();
    let path = invocation.path(name);
    invocation.world.desktop.open_surface(path.name(), surface).map(drop).about(name)
}

/// A surface for a picture, shrunk to fit the screen, and its width.
fn surface_for(
    width: usize,
    height: usize,
    desktop: &Desktop,
) -> Result<(Surface, usize), OutOfMemory> {
    let limit = desktop.max_client_size();
    let (max_width, max_height) = (limit.x.max(1) as usize, limit.y.max(1) as usize);
    let shown_width: usize = width.min(max_width).min(max_height * width / height).max(1);
    let size =
        point(shown_width as i32, (shown_width * height / width).clamp(1, max_height) as i32);
    let scale = desktop.scale_to_fit(size, (COMFORTABLE_WIDTH / size.x).clamp(1, MAX_SCALE));
    Ok((Surface::new(size, scale)?, shown_width))
}
