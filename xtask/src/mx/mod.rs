//! `mx`: the MxsxllBox toolchain.

mod debug;
mod info;
mod keys;
mod load;
mod run;

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use load::Inputs;
use mxbox_core::{
    File, Loader,
    asm::Diagnostics,
    dis::Listing,
    link::{LinkErrors, Linked},
};

use crate::{
    files::{self, About},
    terminal,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Describe an object or a binary
    Info {
        file: PathBuf,
        /// Print everything as JSON
        #[arg(long)]
        json: bool,
    },
    /// Disassemble an object or a binary to text that assembles again
    Dis { file: PathBuf },
    /// Assemble one source to an object
    Asm {
        source: PathBuf,
        #[arg(short, long, value_name = "OBJ")]
        output: PathBuf,
        /// Write the classic layout, and not the data layout that mcc reads
        #[arg(long)]
        classic: bool,
    },
    /// Link objects, and whatever they need of the runtime library
    Link {
        #[arg(required = true, value_name = "OBJ[@ADDRESS]")]
        objects: Vec<PathBuf>,
        #[command(flatten)]
        output: Output,
    },
    /// Assemble a source with all it includes, and link
    Build {
        source: PathBuf,
        #[command(flatten)]
        output: Output,
    },
    /// Run a binary, a source or objects on this computer; keys come from stdin
    Run(run::Options),
    /// Debug a binary, a source or objects; commands come from stdin
    Debug(debug::Options),
}

#[derive(clap::Args)]
pub struct Output {
    #[arg(short, long, value_name = "BIN")]
    output: PathBuf,
    /// Keep the labels
    #[arg(long)]
    debug: bool,
    /// Print what lies where
    #[arg(long)]
    map: bool,
}

pub fn run(command: Command) -> Result<ExitCode> {
    dispatch(command).or_else(|error| {
        // These are whole reports, with a heading on each line.
        if !error.is::<Diagnostics>() && !error.is::<LinkErrors>() {
            return Err(error);
        }
        terminal::tell(error);
        Ok(ExitCode::FAILURE)
    })
}

fn dispatch(command: Command) -> Result<ExitCode> {
    let mut inputs = Inputs::default();
    match command {
        Command::Info { file, json } => info::run(&file, json)?,
        Command::Dis { file } => {
            terminal::print(Listing::new(&File::parse(&files::read(&file)?).about(&file)?))?
        }
        Command::Asm { source, output, classic } => {
            let (object, warnings) = inputs.assemble(&source)?;
            terminal::tell(warnings);
            inputs.write(&output, &object.to_file(classic).about(&source)?)?;
        }
        Command::Link { objects, output } => output.write(inputs.link(&objects)?, inputs)?,
        Command::Build { source, output } => output.write(inputs.build(&source)?, inputs)?,
        Command::Run(options) => return run::run(&options),
        Command::Debug(options) => debug::run(&options)?,
    }
    Ok(ExitCode::SUCCESS)
}

impl Output {
    fn write(&self, linked: Linked, inputs: Inputs) -> Result<()> {
        let map = if self.map { linked.to_string() } else { String::new() };
        let bytes = linked.into_binary(self.debug).to_bytes().about(&self.output)?;
        inputs.write(&self.output, &bytes)?;
        terminal::print(map)
    }
}
