//! MxsxllBox programs.

mod debugging;
mod input;
mod screen;

use alloc::{format, string::String};

pub use debugging::Debugging;
use gx_platform::reserve;
use mxbox_core::{Label, Runner, jit};

use crate::{Io, Step, Task, World};

/// A running machine.
pub struct Vm {
    runner: Runner,
    screen: screen::Screen,
    input: input::Input,
}

impl Vm {
    /// Runs a program under this name.
    pub fn new(name: &str, runner: Runner) -> Self {
        let screen = screen::Screen::new(String::from(name));
        Self { runner, screen, input: input::Input::default() }
    }
}

impl Task for Vm {
    fn step(&mut self, world: &mut World, io: &mut Io<'_>) -> Step {
        if let Some(step) = self.screen.take_input(world, &mut self.runner) {
            return step;
        }
        if !self.input.feed(&mut self.runner, io, world.platform.uptime()) {
            return Step::Waiting;
        }

        // The interpreter needs no memory, so it is what is left when that runs short.
        self.runner.engine.take_if(|_| reserve::check(jit::MEMORY_NEEDED).is_err());
        let end = self.runner.advance(world.platform.uptime(), &mut io.output);
        self.screen.update(world, &self.runner.machine, end.is_some());
        let Some(end) = end else { return Step::Busy };
        self.input.give_back(&self.runner, io);
        self.screen.leave_up(world);
        match self.runner.explain(end) {
            Some(cause) => io.fail(&self.screen.title, cause, end.status().into()),
            None => Step::Exit(end.status().into()),
        }
    }

    fn deadline(&self) -> Option<core::time::Duration> {
        self.input.deadline()
    }

    fn activity(&mut self) -> String {
        let verb = if self.runner.awaits_key() { "waits for a key" } else { "runs" };
        format!("{verb} at PC {}", Label::locate(&self.runner.labels, self.runner.machine.pc()))
    }

    fn end(&mut self, world: &mut World) {
        self.screen.close(world);
    }
}
