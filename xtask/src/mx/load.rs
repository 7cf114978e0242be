//! Turns files into MxsxllBox programs.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use gx_setup::HostFiles;
use gxm_core::text;
use mxbox_core::{
    Binary, File, Object, Rom, Runner, Settings,
    asm::{self, Diagnostics},
    link::{self, Input, Linked},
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
    pub fn runner(&self, settings: Settings) -> Result<Runner> {
        let rom = self.rom.as_deref().map(|path| Rom::new(&files::read(path)?).about(path));
        Ok(Runner::new(self.binary()?, Settings { rom: rom.transpose()?, ..settings })?)
    }

    fn binary(&self) -> Result<Binary<'static>> {
        if let [path] = &self.files[..]
            && path.exists()
        {
            let bytes = files::read(path)?;
            ensure!(!bytes.is_empty(), "{}: it is empty", path.display());
            if !File::has_magic(&bytes) && text::is_text(&bytes) {
                let (name, source) = (path.to_string_lossy(), text::decode(&bytes));
                return Ok(asm::build(&name, &source, &mut HostFiles::default())?.binary);
            } else if let File::Binary(binary) = File::parse(&bytes).about(path)? {
                return Ok(binary.into_owned());
            }
        }
        Ok(Inputs::default().link(&self.files)?.binary)
    }
}

/// Reads a build's files, and remembers them so that its output can spare them.
#[derive(Default)]
pub struct Inputs {
    named: Vec<PathBuf>,
    included: HostFiles,
}

impl Inputs {
    pub fn assemble(&mut self, path: &Path) -> Result<(Object<'static>, Diagnostics)> {
        Ok(asm::assemble(&path.to_string_lossy(), &self.source(path)?, &mut self.included)?)
    }

    pub fn build(&mut self, path: &Path) -> Result<Linked> {
        Ok(asm::build(&path.to_string_lossy(), &self.source(path)?, &mut self.included)?)
    }

    /// Links files that are each `OBJECT` or `OBJECT@ADDRESS`.
    pub fn link(&mut self, arguments: &[PathBuf]) -> Result<Linked> {
        let input = |argument: &PathBuf| {
            let (path, address) = match argument.to_str().filter(|_| !argument.exists()) {
                Some(text) => {
                    Input::split_argument(text).map(|(file, address)| (Path::new(file), address))?
                }
                None => (argument.as_path(), None),
            };
            let object = File::parse(&self.read(path)?).and_then(File::into_object).about(path)?;
            Ok(Input { name: text::printable(&path.to_string_lossy()).into(), object, address })
        };
        Ok(link::link(arguments.iter().map(input).collect::<Result<_>>()?)?)
    }

    /// Writes what was made of them.
    pub fn write(self, output: &Path, bytes: &[u8]) -> Result<()> {
        files::write(output, bytes, &[self.named, self.included.into_paths()].concat())
    }

    fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        self.named.push(path.into());
        files::read(path)
    }

    fn source(&mut self, path: &Path) -> Result<String> {
        let bytes = self.read(path)?;
        ensure!(text::is_text(&bytes), "{}: not assembly: it is not text", path.display());
        Ok(text::decode(&bytes).into_owned())
    }
}
