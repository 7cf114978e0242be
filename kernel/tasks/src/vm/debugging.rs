//! The debugger at the console.

use alloc::{collections::VecDeque, format, string::String, vec::Vec};
use core::task::Poll;

use gx_platform::reserve::{self, OutOfMemory};
use mxbox_core::{
    Runner,
    asm::SourceLines,
    debug::{self, Debugger, State},
    jit,
};

use super::screen::Screen;
use crate::{Io, Step, Task, World, line::LineReader, status};

/// A machine under the debugger.
pub struct Debugging {
    debugger: Debugger,
    screen: Screen,
    state: State,
    /// The commands to obey, or `None` to read them at the console.
    script: Option<VecDeque<String>>,
    reader: LineReader,
    prompted: bool,
    pending_output: Vec<u8>,
}

impl Debugging {
    /// Obeys `commands` and leaves; or, if there are none, asks for them.
    pub fn new(name: &str, runner: Runner, lines: SourceLines, commands: Vec<String>) -> Self {
        let mut pending_output = Vec::new();
        let debugger = Debugger::with_source(runner, lines, &mut pending_output);
        let script = (!commands.is_empty()).then(|| commands.into());
        Self {
            debugger,
            screen: Screen::beside_console(name.into()),
            state: State::Prompt,
            script,
            reader: LineReader::default(),
            prompted: false,
            pending_output,
        }
    }

    /// The history must fit. Translated code is only for speed.
    fn reserve_memory(&mut self) -> Result<(), OutOfMemory> {
        if reserve::check(debug::MEMORY_NEEDED + jit::MEMORY_NEEDED).is_ok() {
            return Ok(());
        }
        self.debugger.runner.engine = None;
        reserve::check(debug::MEMORY_NEEDED)
    }

    fn next_line(&mut self, io: &mut Io<'_>) -> Poll<String> {
        if let Some(script) = &mut self.script {
            let line = script
                .pop_front()
                .inspect(|line| io.output.extend(format!("{}{line}\n", Debugger::PROMPT).bytes()));
            return Poll::Ready(line.map(|line| line + "\n").unwrap_or_default());
        }
        if !core::mem::replace(&mut self.prompted, true) {
            io.echo.extend(Debugger::PROMPT.bytes());
        }
        self.reader.poll(io).map(|line| gxm_core::text::decode(&line).into_owned())
    }
}

impl Task for Debugging {
    fn step(&mut self, world: &mut World, io: &mut Io<'_>) -> Step {
        if !self.pending_output.is_empty() {
            io.output.append(&mut self.pending_output);
            return Step::Busy;
        }
        if let Some(step) = self.screen.take_input(world, &mut self.debugger.runner) {
            return step;
        }
        self.state = match self.state {
            State::Quit => return Step::Exit(status::SUCCESS),
            State::Running => match self.reserve_memory() {
                Ok(()) => self.debugger.advance(&mut io.output),
                Err(error) => return io.fail(&self.screen.title, error, status::FAILURE),
            },
            State::Prompt => {
                let Poll::Ready(line) = self.next_line(io) else { return Step::Waiting };
                self.prompted = false;
                if line.is_empty() {
                    State::Quit
                } else {
                    self.debugger.command(&line, &mut io.output)
                }
            }
        };
        self.screen.update(world, &self.debugger.runner.machine, self.state != State::Running);
        Step::Busy
    }

    fn interrupt(&mut self) -> bool {
        self.script.is_none() && self.debugger.interrupt(&mut self.pending_output)
    }

    fn end(&mut self, world: &mut World) {
        self.screen.close(world);
    }
}
