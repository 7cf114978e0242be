//! Turns files into MxsxllBox programs.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use gx_setup::HostFiles;
use gxm_core::text;
use mxbox_core::{
    Binary, File, Runner, Settings, asm,
    link::{self, Input, Linked},
    machine::ROM_SIZE,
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
    pub fn runner(&self, settings: Settings<'_>) -> Result<Runner> {
        let rom = self.rom.as_deref().map(files::read).transpose()?;
        if let (Some(path), Some(rom)) = (&self.rom, &rom) {
            ensure!(rom.len() <= ROM_SIZE, "{}: a ROM holds at most 16 KiB", path.display());
        }
        Ok(Runner::new(self.binary()?, Settings { rom: rom.as_deref(), ..settings })?)
    }

    fn binary(&self) -> Result<Binary<'static>> {
        if let [path] = &self.files[..]
            && path.exists()
        {
            let bytes = files::read(path)?;
            if !File::has_magic(&bytes) && !bytes.is_empty() && text::is_text(&bytes) {
                return Ok(build(path)?.binary);
            } else if let File::Binary(Binary { image, labels }) =
                File::parse(&bytes).about(path)?
            {
                return Ok(Binary { image: image.into_owned().into(), labels });
            }
        }
        Ok(link(&self.files)?.binary)
    }
}

pub fn source(path: &Path) -> Result<String> {
    let bytes = files::read(path)?;
    ensure!(text::is_text(&bytes), "{}: not assembly: it is not text", path.display());
    Ok(text::decode(&bytes).into_owned())
}

pub fn build(path: &Path) -> Result<Linked> {
    Ok(asm::build(&path.to_string_lossy(), &source(path)?, &mut HostFiles::default())?)
}

/// Links files that are each `OBJECT` or `OBJECT@ADDRESS`.
pub fn link(arguments: &[PathBuf]) -> Result<Linked> {
    let input = |argument: &PathBuf| {
        let (path, address) = match argument.to_str().filter(|_| !argument.exists()) {
            Some(text) => {
                Input::split_argument(text).map(|(file, address)| (Path::new(file), address))?
            }
            None => (argument.as_path(), None),
        };
        let bytes = files::read(path)?;
        let File::Object(object) = File::parse(&bytes).about(path)? else {
            bail!("{}: it is a binary, not an object", path.display())
        };
        Ok(Input {
            name: text::printable(&path.to_string_lossy()).into(),
            object: object.into_owned(),
            address,
        })
    };
    Ok(link::link(arguments.iter().map(input).collect::<Result<_>>()?)?)
}
