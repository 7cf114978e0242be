//! Turns files into MxsxllBox programs.

use std::{
    borrow::Cow,
    path::{Path, PathBuf},
};

use anyhow::{Error, Result, ensure};
use gx_setup::HostFiles;
use gxm_core::text;
use mxbox_core::{
    Binary, File, Loader, Rom, Runner, Settings,
    asm::{Files, SourceLines},
    link::{Input, LinkError},
};

use crate::files::{self, About};

/// A program to run or debug.
#[derive(clap::Args)]
pub struct Program {
    /// A binary, a source, or objects
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// A ROM of up to 16 KiB in place of the built-in font
    #[arg(long, value_name = "FILE")]
    rom: Option<PathBuf>,
}

impl Program {
    pub fn runner(&self, settings: Settings) -> Result<(Runner, SourceLines)> {
        let rom = self.rom.as_deref().map(|path| Rom::new(&files::read(path)?).about(path));
        let (binary, lines) = self.binary()?;
        Ok((Runner::new(binary, Settings { rom: rom.transpose()?, ..settings })?, lines))
    }

    fn binary(&self) -> Result<(Binary<'static>, SourceLines)> {
        if let [path] = &self.files[..]
            && path.exists()
        {
            let bytes = files::read(path)?;
            ensure!(!bytes.is_empty(), "{}: it is empty", path.display());
            if !File::has_magic(&bytes) && text::is_text(&bytes) {
                return Inputs { main: Some(bytes), ..Inputs::default() }.build_program(path);
            } else if let File::Binary(binary) = File::parse(&bytes).about(path)? {
                return Ok((binary.into_owned(), SourceLines::default()));
            }
        }
        Ok((Inputs::default().link(&self.files)?.binary, SourceLines::default()))
    }
}

/// Reads a build's files, and remembers them so that its output cannot replace one.
#[derive(Default)]
pub struct Inputs {
    /// The first file, if it has been read already. It may be a pipe.
    main: Option<Vec<u8>>,
    named: Vec<PathBuf>,
    included: HostFiles,
}

impl Inputs {
    /// Writes what was made of them.
    pub fn write(self, output: &Path, bytes: &[u8]) -> Result<()> {
        files::write(output, bytes, &[self.named, self.included.into_paths()].concat())
    }
}

impl Loader for Inputs {
    type Name = Path;
    type Error = Error;

    fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        self.named.push(path.into());
        self.main.take().map_or_else(|| files::read(path), Ok)
    }

    fn includes(&mut self) -> &mut dyn Files {
        &mut self.included
    }

    fn decode(bytes: &[u8]) -> Option<String> {
        text::is_text(bytes).then(|| text::decode(bytes).into_owned())
    }

    fn source_name(path: &Path) -> Cow<'_, str> {
        path.to_string_lossy()
    }

    fn object_name(path: &Path) -> String {
        text::printable(&path.to_string_lossy()).into_owned()
    }

    /// A file that exists is taken whole, whatever its name ends in.
    fn split_argument(argument: &Path) -> Result<(&Path, Option<u16>), LinkError> {
        let Some(text) = argument.to_str().filter(|_| !argument.exists()) else {
            return Ok((argument, None));
        };
        let (file, address) = Input::split_argument(text)?;
        Ok((Path::new(file), address))
    }

    fn error(file: Option<&Path>, cause: impl Into<Error>) -> Error {
        match file {
            Some(path) => cause.into().context(Self::object_name(path)),
            None => cause.into(),
        }
    }
}
