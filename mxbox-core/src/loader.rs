//! The steps from named files to an object or a program, on any file system.

use alloc::{borrow::Cow, string::String, vec::Vec};

use crate::{
    Binary, File, Object,
    asm::{self, Diagnostics, Files, SourceLines},
    link::{self, Input, LinkError, Linked},
};

#[derive(Debug, thiserror::Error)]
#[error("not assembly: it is not text")]
struct NotText;

#[derive(Debug, thiserror::Error)]
#[error("it has no instructions")]
struct NoInstructions;

/// Assembles, builds and links files by name. An implementation says how they are read.
pub trait Loader {
    /// A file's name, such as `str` or `Path`.
    type Name: ?Sized;
    /// What the caller reports.
    type Error;

    /// The bytes of a file that the user named.
    ///
    /// # Errors
    ///
    /// If it cannot be read. The error names the file.
    fn read(&mut self, name: &Self::Name) -> Result<Vec<u8>, Self::Error>;

    /// Where the files that a source includes come from.
    fn includes(&mut self) -> &mut dyn Files;

    /// A file's text, unless it is not text.
    fn decode(bytes: &[u8]) -> Option<String>;

    /// The name as [`Files`] takes it.
    fn source_name(name: &Self::Name) -> Cow<'_, str>;

    /// The name as a link's errors and map show it.
    fn object_name(name: &Self::Name) -> String {
        Self::source_name(name).into_owned()
    }

    /// Splits `FILE@ADDRESS`.
    ///
    /// # Errors
    ///
    /// As for [`Input::split_argument`].
    fn split_argument(argument: &Self::Name) -> Result<(&Self::Name, Option<u16>), LinkError>;

    /// The error for `cause`. Without a `file`, the cause already says where it is.
    fn error(
        file: Option<&Self::Name>,
        cause: impl core::error::Error + Send + Sync + 'static,
    ) -> Self::Error;

    /// Does [`asm::assemble`] on a file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is not text, or does not assemble.
    fn assemble(
        &mut self,
        name: &Self::Name,
    ) -> Result<(Object<'static>, Diagnostics), Self::Error> {
        let text = read_source(self, name)?;
        asm::assemble(&Self::source_name(name), &text, self.includes())
            .map_err(|errors| Self::error(None, errors))
    }

    /// Does [`asm::build`] on a file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is not text, or does not assemble and link.
    fn build(&mut self, name: &Self::Name) -> Result<Linked, Self::Error> {
        let text = read_source(self, name)?;
        asm::build(&Self::source_name(name), &text, self.includes())
            .map_err(|errors| Self::error(None, errors))
    }

    /// Builds a source to run or debug it.
    ///
    /// # Errors
    ///
    /// Those of [`Loader::build`], and if it has no instructions: empty memory would run for ever.
    fn build_program(
        &mut self,
        name: &Self::Name,
    ) -> Result<(Binary<'static>, SourceLines), Self::Error> {
        let text = read_source(self, name)?;
        let (linked, lines) =
            asm::build_with_lines(&Self::source_name(name), &text, self.includes())
                .map_err(|errors| Self::error(None, errors))?;
        // Code starts at address 0, and data far from it.
        if linked.regions.iter().all(|region| region.range.start > 0) {
            return Err(Self::error(Some(name), NoInstructions));
        }
        Ok((linked.binary, lines))
    }

    /// Links files that are each `OBJECT` or `OBJECT@ADDRESS`.
    ///
    /// # Errors
    ///
    /// If an address is bad, a file cannot be read or is not an object, or the link fails.
    fn link(&mut self, arguments: &[impl AsRef<Self::Name>]) -> Result<Linked, Self::Error> {
        let mut inputs: Vec<Input<'_>> = Vec::new();
        for argument in arguments {
            let (name, address) = Self::split_argument(argument.as_ref())
                .map_err(|error| Self::error(None, error))?;
            let object = File::parse(&self.read(name)?)
                .and_then(File::into_object)
                .map_err(|error| Self::error(Some(name), error))?;
            inputs.push(Input { name: Self::object_name(name), object, address });
        }
        link::link(inputs).map_err(|errors| Self::error(None, errors))
    }
}

fn read_source<L: Loader + ?Sized>(loader: &mut L, name: &L::Name) -> Result<String, L::Error> {
    L::decode(&loader.read(name)?).ok_or_else(|| L::error(Some(name), NotText))
}
