//! `mx run`.

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
    time::{Duration, Instant},
};

use anyhow::Result;
use mxbox_core::{Machine, Settings, machine::SCREEN_SIDE};

use super::{keys::Keys, load::Program};
use crate::{arguments, terminal};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    program: Program,
    /// Drive the timer by the count of instructions, so that every run is the same
    #[arg(long)]
    repeatable: bool,
    /// Stop, with status 1, after this many instructions
    #[arg(long, value_name = "N", value_parser = arguments::number::<u64>)]
    max_steps: Option<u64>,
    /// Interpret rather than translate to x86-64
    #[arg(long)]
    interpret: bool,
    /// Save the screen at the end
    #[arg(long, value_name = "PNG")]
    screenshot: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let (mut runner, _) = options.program.runner(Settings {
        repeatable: options.repeatable,
        max_steps: options.max_steps,
        ..Settings::default()
    })?;
    runner.translate_with(mxbox_host::executor().filter(|_| !options.interpret));
    let mut keys = Keys::open();
    keys.preload(&mut runner, Duration::from_millis(if options.repeatable { 2000 } else { 20 }));

    let (start, mut output) = (Instant::now(), Vec::new());
    let end = loop {
        let end = runner.advance(start.elapsed(), &mut output);
        if !output.is_empty() {
            io::stdout().write_all(output.drain(..).as_slice())?;
        }
        if end.is_some() || keys.poll(&mut runner) {
            break end;
        }
    };
    if let Some(cause) = end.and_then(|end| runner.explain(end)) {
        terminal::tell(format_args!("{}: {cause}", options.program.files[0].display()));
    }
    if let Some(path) = &options.screenshot {
        let colours = runner.machine.screen().iter().flat_map(|&byte| Machine::colours(byte));
        qemu::Image::from_colours(SCREEN_SIDE as u32, colours).save(path)?;
    }
    Ok(end.map_or(gx_link::status::INTERRUPTED as u8, mxbox_core::End::status).into())
}
