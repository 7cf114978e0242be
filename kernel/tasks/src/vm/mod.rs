//! MxsxllBox programs.

mod debugging;
mod screen;

use alloc::{collections::VecDeque, string::String};

pub use debugging::Debugging;
use gx_desktop::Key;
use gx_fs::room;
use mxbox_core::{Runner, translate};

use crate::{Io, Step, Task, World};

/// At most how many console keys a program holds unread. The rest wait at the console.
const KEYS_AHEAD: usize = 28;

/// A running machine.
pub struct Vm {
    runner: Runner,
    screen: screen::Screen,
    /// The last keys taken from the console.
    borrowed: VecDeque<Key>,
}

impl Vm {
    /// Runs a program under this name.
    pub fn new(name: &str, runner: Runner) -> Self {
        Self { runner, screen: screen::Screen::new(String::from(name)), borrowed: VecDeque::new() }
    }

    fn take_console_keys(&mut self, keys: &mut VecDeque<Key>) {
        while self.runner.unread_keys() < KEYS_AHEAD
            && let Some(key) = keys.pop_front()
        {
            if let Some(code) = screen::code_of(key) {
                self.runner.press(code);
                self.borrowed.truncate(KEYS_AHEAD);
                self.borrowed.push_front(key);
            }
        }
    }
}

impl Task for Vm {
    fn step(&mut self, world: &mut World, io: &mut Io<'_>) -> Step {
        if let Some(step) = self.screen.take_input(world, &mut self.runner) {
            return step;
        }
        io.keys.iter_mut().for_each(|keys| self.take_console_keys(keys));

        // The interpreter needs no memory, so it is what is left when that runs short.
        self.runner.engine.take_if(|_| room::check(translate::MEMORY_NEEDED).is_err());
        let end = self.runner.advance(world.platform.uptime(), &mut io.output);
        self.screen.update(world, &self.runner.machine, end.is_some());
        let Some(end) = end else { return Step::Busy };
        // What was typed ahead and never read was meant for the shell.
        if let Some(keys) = &mut io.keys {
            self.borrowed
                .iter()
                .take(self.runner.unread_keys())
                .for_each(|&key| keys.push_front(key));
        }
        self.screen.leave_up(world);
        match self.runner.explain(end) {
            Some(cause) => io.fail(&self.screen.title, cause, end.status().into()),
            None => Step::Exit(end.status().into()),
        }
    }

    fn end(&mut self, world: &mut World) {
        self.screen.close(world);
    }
}
