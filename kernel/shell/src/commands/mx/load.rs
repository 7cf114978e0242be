//! Turns files into MxsxllBox programs.

use alloc::{
    borrow::Cow,
    format,
    string::{String, ToString},
    vec::Vec,
};

use gx_fs::{FileSystem, Path};
use gx_platform::reserve;
use gxlib_core::path;
use gxm_core::text;
use mxbox_core::{
    Binary, File, Loader,
    asm::{self, Files, SourceLines},
    link::{Input, LinkError},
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
}

impl Loader for Inputs<'_> {
    type Name = str;
    type Error = Error;

    fn read(&mut self, name: &str) -> Result<Vec<u8>, Error> {
        self.bytes(name).about(name)
    }

    fn includes(&mut self) -> &mut dyn Files {
        self
    }

    fn decode(bytes: &[u8]) -> Option<String> {
        text::is_text(bytes).then(|| text::decode(bytes).into_owned())
    }

    fn source_name(name: &str) -> Cow<'_, str> {
        name.into()
    }

    fn split_argument(argument: &str) -> Result<(&str, Option<u16>), LinkError> {
        Input::split_argument(argument)
    }

    fn error(file: Option<&str>, cause: impl core::error::Error) -> Error {
        match file {
            Some(name) => Error::About { subject: name.into(), cause: cause.to_string() },
            None => Error::report(cause),
        }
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
pub fn program(
    invocation: &Invocation<'_>,
    names: &[&str],
) -> Result<(Binary<'static>, SourceLines), Error> {
    if let [name] = names
        && let Ok(file) = invocation.read(name)
    {
        if file.is_empty() {
            return Err("it is empty").about(name);
        }
        if !File::has_magic(&file) && (text::is_text(&file) || !Binary::is_headerless(&file)) {
            return Inputs::new(invocation, None).build_program(name);
        }
        if let File::Binary(binary) = parse(&file).about(name)? {
            return Ok((binary.into_owned(), SourceLines::default()));
        }
    }
    Ok((Inputs::new(invocation, None).link(names)?.binary, SourceLines::default()))
}

/// Reads a file, if there is the memory for its tables.
pub fn parse(file: &[u8]) -> Result<File<'_>, String> {
    if File::has_magic(file) || Binary::is_headerless(file) {
        reserve::check(File::memory_needed(file.len())).map_err(|error| error.to_string())?;
    }
    File::parse(file).map_err(|error| error.to_string())
}
