//! Turns files into MxsxllBox programs.

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};

use gx_fs::{FileSystem, Path, room};
use gxlib_core::path;
use gxm_core::text;
use mxbox_core::{
    Binary, File,
    asm::{self, Files},
    link::{self, Input, Linked},
};

use crate::commands::{About, Call, Error};

/// A build's files. It checks that all of them together leave memory to spare.
pub struct Includes<'a> {
    files: &'a FileSystem,
    folder: &'a Path,
    bytes: usize,
}

impl<'a> Includes<'a> {
    pub fn new(call: &'a Call<'_>) -> Self {
        Self { files: &call.world.files, folder: call.folder, bytes: 0 }
    }
}

impl Files for Includes<'_> {
    fn locate(&mut self, from: &str, wanted: &str) -> Result<String, String> {
        Ok(format!("/{}", path::fold(self.folder.join(from).parent().join(wanted).as_str())))
    }

    fn text(&mut self, name: &str) -> Result<String, String> {
        self.bytes(name).map(|bytes| text::decode(&bytes).into_owned())
    }

    fn bytes(&mut self, name: &str) -> Result<Vec<u8>, String> {
        let file = self.files.read(&self.folder.join(name)).map_err(|error| error.to_string())?;
        self.bytes += file.len();
        room::check(asm::memory_needed(self.bytes)).map_err(|error| error.to_string())?;
        Ok(file.to_vec())
    }
}

pub fn build(call: &Call<'_>, name: &str) -> Result<Linked, Error> {
    let mut includes = Includes::new(call);
    let source = includes.text(name).about(name)?;
    asm::build(name, &source, &mut includes).map_err(Error::report)
}

/// Links files that are each `OBJECT` or `OBJECT@ADDRESS`.
pub fn link(call: &Call<'_>, arguments: &[&str]) -> Result<Linked, Error> {
    let (mut inputs, mut includes) = (Vec::new(), Includes::new(call));
    for argument in arguments {
        let (name, address) = Input::split_argument(argument).map_err(Error::report)?;
        let file = includes.bytes(name).about(name)?;
        let File::Object(object) = File::parse(&file).about(name)? else {
            return Err("it is a binary, not an object").about(name);
        };
        inputs.push(Input { name: name.into(), object: object.into_owned(), address });
    }
    link::link(inputs).map_err(Error::report)
}

/// The program that is one binary, one source, or any number of objects.
pub fn program(call: &Call<'_>, names: &[&str]) -> Result<Binary<'static>, Error> {
    if let [name] = names
        && let Ok(file) = call.read(name)
    {
        if !File::has_magic(&file) {
            return Ok(build(call, name)?.binary);
        }
        if let File::Binary(Binary { image, labels }) = parse(&file).about(name)? {
            return Ok(Binary { image: image.into_owned().into(), labels });
        }
    }
    Ok(link(call, names)?.binary)
}

/// Reads a file, if there is the memory for its tables.
pub fn parse(file: &[u8]) -> Result<File<'_>, String> {
    if File::has_magic(file) {
        room::check(File::memory_needed(file.len())).map_err(|error| error.to_string())?;
    }
    File::parse(file).map_err(|error| error.to_string())
}
