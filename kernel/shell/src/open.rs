//! Opens a file that was chosen in the browser, according to what is in it.

use gx_desktop::Picture;
use gx_platform::reserve;
use gxlib_core::pcx;
use gxm_core::{guidexos::Manifest, text};

use crate::{
    commands::{About, Error, Invocation, Outcome, view},
    launch, search,
};

/// Starts a program, or shows a picture or a text. Assembly source is text here.
pub fn open(invocation: &mut Invocation<'_>, name: &str) -> Result<Outcome, Error> {
    let file = invocation.read(name)?;
    let is_named_as_program =
        search::stem(name).is_some() && !name.to_lowercase().ends_with(".asm");
    let manifest = invocation.manifest_of(name);
    if let Some(manifest) = &manifest {
        reserve::check(Manifest::memory_needed(manifest.len())).about(name)?;
    }
    let is_app = manifest.is_some_and(|manifest| Manifest::parse(&manifest).is_ok());
    if Picture::is_picture(&file) || !matches!(pcx::Picture::parse(&file), Err(pcx::Error::NotPcx))
    {
        view::view(invocation, &[name])
    } else if is_named_as_program || is_app || search::has_magic(&file) {
        launch::launch(invocation, &[name])
    } else if text::is_text(&file) {
        let path = invocation.path(name);
        invocation.world.desktop.open_text(path.name(), &file).about(name)?;
        Ok(Outcome::Done)
    } else {
        Err("it is no program, text or PCX picture, nor a PNG or BMP").about(name)
    }
}
