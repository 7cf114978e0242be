//! `gxm pack`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use gxm_core::{Gxm, Magic, Warning, elf, pe, script::Script, text};

use crate::{
    arguments,
    files::{self, About},
    terminal,
};

#[derive(clap::Args)]
pub struct Options {
    /// Raw code, an ELF or PE file, or a text script
    #[arg(required_unless_present = "script")]
    input: Option<PathBuf>,
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The file offset to call, for raw code or in place of a PE file's own entry
    #[arg(long, value_name = "N", value_parser = arguments::number::<u32>)]
    entry: Option<u32>,
    /// The version to write in the header
    #[arg(long, value_name = "N", value_parser = arguments::number::<u32>, default_value_t = gxm_core::VERSION)]
    version: u32,
    /// Pack this script, and keep INPUT after it as a payload that is not run
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let Options { output, entry, version, .. } = options;
    let name = options.input.as_deref().unwrap_or(Path::new(""));
    let input = options.input.as_deref().map(files::read).transpose()?.unwrap_or_default();

    let packed = match &options.script {
        Some(script) => pack_script(script, &files::read(script)?, &input, *version)?,
        None if input.is_empty() => bail!("{}: it is empty", name.display()),
        None if elf::is_elf(&input) && entry.is_some() => {
            bail!("{}: an ELF file has its own entry; drop --entry", name.display())
        }
        None if elf::is_elf(&input) => elf::pack(&input, *version).about(name)?,
        None if pe::is_pe(&input) => pe::pack(&input, entry.unwrap_or(0), *version).about(name)?,
        None if Magic::of(&input).is_some() => {
            bail!("{}: it is a GXM file already", name.display())
        }
        None if entry.unwrap_or(0) == 0 && Script::is_likely(&input) => {
            pack_script(name, &input, &[], *version)?
        }
        None => {
            if input.is_ascii() && input.contains(&b'\n') && text::is_text(&input) {
                terminal::warn(
                    name,
                    "this text is packed as x86-64 code; for MxsxllBox assembly, use `mx build`",
                );
            }
            gxm_core::pack_native(&input, entry.unwrap_or(0), *version).about(name)?
        }
    };
    for warning in Gxm::parse(&packed).about(name)?.warnings {
        if matches!(warning, Warning::Flat(_)) {
            terminal::warn(name, warning);
        }
    }
    files::write(output, &packed, &[name, options.script.as_deref().unwrap_or(name)])
}

fn pack_script(name: &Path, script: &[u8], payload: &[u8], version: u32) -> Result<Vec<u8>> {
    for warning in Script::parse(script).about(name)?.warnings {
        terminal::warn(name, warning);
    }
    gxm_core::pack_script(script, payload, version).about(name)
}
