//! `gxm`: tools for GXM images and GUI scripts.

mod app;
mod check;
mod pack;

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Result, bail};
#[cfg(unix)]
pub use app::App;
use gxm_core::{Content, Gxm, Header, Info, Magic, pe::Executable, script::Script};
use serde_json::{Value, json};

use crate::{
    files::{self, About},
    terminal,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the header, as the console's gxminfo does
    Info {
        file: PathBuf,
        /// Add the kind, the real size, warnings, and a program's layout, interface and missing calls
        #[arg(short, long)]
        verbose: bool,
        /// Print everything as JSON
        #[arg(long)]
        json: bool,
    },
    /// Make a GXM of raw code, a static position-independent ELF file, a PE file or a text script
    Pack(pack::Options),
    /// Report every problem of a script, an image, a PE file or a guideXOS Server app
    Check { file: PathBuf },
    /// Draw a script's window as the kernel does, without booting
    Render {
        file: PathBuf,
        #[arg(short, long, value_name = "PNG")]
        output: PathBuf,
    },
}

pub fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Info { file, verbose, json } => info(&file, verbose, json)?,
        Command::Pack(options) => pack::run(&options)?,
        Command::Check { file } => return check::run(&file),
        Command::Render { file, output } => render(&file, &output)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn info(file: &Path, verbose: bool, json: bool) -> Result<()> {
    let bytes = files::read(&app::manifest_or_file(file))?;
    if !json && !verbose {
        return terminal::print(Header::parse(&bytes).about(file)?);
    }
    if !json {
        return terminal::print(gxm_core::describe(&bytes).about(file)?);
    }
    let info = Info::of(&bytes).about(file)?;
    let Info {
        header: Header { magic, version, entry, declared_size },
        kind,
        real_size,
        warnings,
        error,
    } = &info;
    let mut all = json!({
        "signature": magic.to_string(), "version": version, "entry_rva": entry,
        "declared_size": declared_size, "real_size": real_size, "kind": kind.to_string(),
        "warnings": warnings, "error": error,
    });
    if let Some(executable) = Executable::in_gxm(&bytes) {
        all["pe"] = pe_json(&executable);
    }
    terminal::print_json(&all)
}

fn pe_json(executable: &Executable<'_>) -> Value {
    let sections: Vec<Value> = executable
        .sections
        .iter()
        .map(|section| {
            let name = String::from_utf8_lossy(section.name);
            json!({ "name": name, "rva": section.rva, "size": section.size })
        })
        .collect();
    json!({
        "base": executable.base, "size": executable.size, "entry_rva": executable.entry,
        "relocatable": executable.is_relocatable(),
        "relocations": executable.relocations().count(), "sections": sections,
    })
}

fn render(file: &Path, output: &Path) -> Result<()> {
    let bytes = files::read(file)?;
    let text = match Magic::of(&bytes)
        .map(|_| Gxm::parse(&bytes))
        .transpose()
        .about(file)?
        .map(|gxm| gxm.content)
    {
        Some(Content::Script { text, .. }) => text,
        Some(Content::Native { .. }) => {
            bail!("{}: it is native code, which has no window to draw", file.display())
        }
        None => &bytes,
    };
    let script = Script::parse(text).about(file)?;
    for warning in &script.warnings {
        terminal::warn(file, warning);
    }
    let (size, pixels) = gx_desktop::render(script).about(file)?;
    files::write(output, &qemu::Image::from_colours(size.x as u32, pixels).to_png()?, &[file])
}
