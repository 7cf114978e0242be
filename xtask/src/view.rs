//! `view`: converts a PCX or BMP picture to PNG.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Result, bail};
use gxlib_core::{
    Library,
    pcx::{Error, Palette, Picture},
};
use gxlib_file::{FileSource, select};
use qemu::Image;

use crate::{
    files::{self, About},
    terminal,
};

#[derive(clap::Args)]
pub struct Options {
    /// A PCX, BMP or PNG picture, or a library
    file: PathBuf,
    /// The picture's name in the library
    member: Option<String>,
    /// The PNG file to write
    #[arg(long, short, value_name = "PNG")]
    output: PathBuf,
    /// Take the colours from this file or member: 768 or 48 bytes of RGB, or another picture
    #[arg(long, value_name = "FILE")]
    palette: Option<PathBuf>,
}

pub fn run(Options { file, member, output, palette }: &Options) -> Result<ExitCode> {
    let (bytes, subject) = match member {
        Some(name) => (read_member(file, name).about(file)?, file.join(name)),
        None => (files::read(file)?, file.clone()),
    };
    let inputs: Vec<&PathBuf> = palette.iter().chain([file]).collect();
    let save = |width: usize, pixels: Vec<u32>| {
        files::write(output, &Image::from_colours(width as u32, pixels).to_png()?, &inputs)?;
        Ok(ExitCode::SUCCESS)
    };
    if gx_desktop::Picture::is_picture(&bytes) {
        let picture = gx_desktop::Picture::decode(&bytes).about(&subject)?;
        let mut pixels = vec![0; picture.width * picture.height];
        picture.draw(&mut pixels, picture.width);
        return save(picture.width, pixels);
    }
    let mut picture = match Picture::parse(&bytes) {
        Err(Error::NotPcx) if member.is_none() && Library::read(&bytes[..]).is_ok() => {
            bail!("{}: it is a library; put the picture's name after it", file.display())
        }
        picture => picture.about(&subject)?,
    };
    if let Some(palette) = palette {
        let bytes = match member.is_some() && !palette.exists() {
            true => read_member(file, &palette.to_string_lossy()).about(file)?,
            false => files::read(palette)?,
        };
        picture.set_palette(Palette::parse(&bytes).about(palette)?);
    }
    if picture.lacks_palette() {
        terminal::warn(&subject, "it has no palette, so it is grey; --palette FILE gives it one");
    }

    let mut pixels = vec![0; picture.width * picture.height];
    picture.decode(&mut pixels).about(&subject)?;
    save(picture.width, pixels)
}

fn read_member(file: &Path, name: &str) -> Result<Vec<u8>> {
    let source = FileSource::open_library(file)?;
    let library = Library::read(&source)?;
    let entry = select::one(&library, name)?;
    Ok(library.data(&entry.member, &source).about(name.as_ref())?.into_owned())
}
