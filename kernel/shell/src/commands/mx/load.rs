//! Turns files into MxsxllBox programs.

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};

use gx_fs::{FileSystem, Path};
use gx_platform::reserve;
use gxlib_core::path;
use gxm_core::text;
use mxbox_core::{
    Binary, File, Object,
    asm::{self, Diagnostics, Files},
    link::{self, Input, Linked},
};

use crate::commands::{About, Error, Invocation};

/// A build's files. It checks that together they leave memory to spare, and that none is the output.
pub struct Inputs<'a> {
    files: &'a FileSystem,
    folder: &'a Path,
    output: Option<Path>,
    bytes: usize,
}

impl<'a> Inputs<'a> {
    pub fn new(invocation: &'a Invocation<'_>, output: Option<&str>) -> Self {
        let output = output.map(|name| invocation.path(name));
        Self { files: &invocation.world.files, folder: invocation.folder, output, bytes: 0 }
    }

    pub fn assemble(mut self, name: &str) -> Result<(Object<'static>, Diagnostics), Error> {
        asm::assemble(name, &self.source(name)?, &mut self).map_err(Error::report)
    }

    pub fn build(mut self, name: &str) -> Result<Linked, Error> {
        asm::build(name, &self.source(name)?, &mut self).map_err(Error::report)
    }

    /// Links files that are each `OBJECT` or `OBJECT@ADDRESS`.
    pub fn link(mut self, arguments: &[&str]) -> Result<Linked, Error> {
        let input = |argument: &&str| {
            let (name, address) = Input::split_argument(argument).map_err(Error::report)?;
            let file = self.bytes(name).about(name)?;
            let object = File::parse(&file).and_then(File::into_object).about(name)?;
            Ok(Input { name: name.into(), object, address })
        };
        link::link(arguments.iter().map(input).collect::<Result<_, Error>>()?)
            .map_err(Error::report)
    }

    fn source(&mut self, name: &str) -> Result<String, Error> {
        let bytes = self.bytes(name).about(name)?;
        if !text::is_text(&bytes) {
            return Err("not assembly: it is not text").about(name);
        }
        Ok(text::decode(&bytes).into_owned())
    }
}

impl Files for Inputs<'_> {
    fn locate(&mut self, from: &str, wanted: &str) -> Result<String, String> {
        Ok(format!("/{}", path::fold(self.folder.join(from).parent().join(wanted).as_str())))
    }

    fn text(&mut self, name: &str) -> Result<String, String> {
        self.bytes(name).map(|bytes| text::decode(&bytes).into_owned())
    }

    fn bytes(&mut self, name: &str) -> Result<Vec<u8>, String> {
        let wanted = self.folder.join(name);
        let file = self.files.read(&wanted).map_err(|error| error.to_string())?;
        if self.output.as_ref().is_some_and(|output| path::same(output.as_str(), wanted.as_str())) {
            return Err("the output would replace an input".into());
        }
        self.bytes += file.len();
        reserve::check(asm::memory_needed(self.bytes)).map_err(|error| error.to_string())?;
        Ok(file.to_vec())
    }
}

/// The program that is one binary, one source, or any number of objects.
pub fn program(invocation: &Invocation<'_>, names: &[&str]) -> Result<Binary<'static>, Error> {
    if let [name] = names
        && let Ok(file) = invocation.read(name)
    {
        if file.is_empty() {
            return Err("it is empty").about(name);
        }
        if !File::has_magic(&file) && (text::is_text(&file) || !Binary::is_headerless(&file)) {
            return Ok(Inputs::new(invocation, None).build(name)?.binary);
        }
        if let File::Binary(binary) = parse(&file).about(name)? {
            return Ok(binary.into_owned());
        }
    }
    Ok(Inputs::new(invocation, None).link(names)?.binary)
}

/// Reads a file, if there is the memory for its tables.
pub fn parse(file: &[u8]) -> Result<File<'_>, String> {
    if File::has_magic(file) || Binary::is_headerless(file) {
        reserve::check(File::memory_needed(file.len())).map_err(|error| error.to_string())?;
    }
    File::parse(file).map_err(|error| error.to_string())
}
