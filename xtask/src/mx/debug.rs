//! `mx debug`.

use std::{
    io::{self, IsTerminal, Write},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use anyhow::Result;
use mxbox_core::{
    Settings,
    debug::{Debugger, State},
};

use super::load::Program;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    program: Program,
    /// Obey this instead of stdin; repeatable
    #[arg(short = 'x', value_name = "COMMAND")]
    commands: Vec<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let mut output = Vec::new();
    let (mut runner, source) = options.program.runner(Settings::default())?;
    runner.translate_with(mxbox_host::executor());
    let mut debugger = Debugger::with_source(runner, source, &mut output);
    let is_typed = options.commands.is_empty() && io::stdin().is_terminal();
    let mut lines: Box<dyn Iterator<Item = io::Result<String>>> = if options.commands.is_empty() {
        Box::new(io::stdin().lines())
    } else {
        Box::new(options.commands.iter().cloned().map(Ok))
    };
    let interrupted = Arc::new(AtomicBool::new(false));
    if is_typed {
        signal_hook::flag::register(signal_hook::consts::SIGINT, interrupted.clone())?;
    }

    let mut state = State::Prompt;
    let show = |output: &mut Vec<u8>| {
        io::stdout().write_all(output.drain(..).as_slice()).and_then(|()| io::stdout().flush())
    };
    while state != State::Quit {
        if state == State::Running {
            if interrupted.swap(false, Relaxed) {
                debugger.interrupt(&mut output);
            }
            state = debugger.advance(&mut output);
            show(&mut output)?;
            continue;
        }
        output.extend(if is_typed { Debugger::PROMPT } else { "" }.bytes());
        show(&mut output)?;
        let Some(line) = lines.next().transpose()? else { break };
        if !is_typed {
            writeln!(output, "{}{line}", Debugger::PROMPT)?;
        }
        interrupted.store(false, Relaxed);
        state = debugger.command(&line, &mut output);
    }
    Ok(show(&mut output)?)
}
