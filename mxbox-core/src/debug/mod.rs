//! The debugger. It takes lines and gives text, so the console and the host share all of it.
//!
//! Runs are repeatable: the timer follows the count of instructions, and what is stepped back over
//! happens the same way again.

mod commands;
mod history;
mod views;

use alloc::{
    collections::{BTreeMap, BTreeSet},
    format,
    string::String,
    vec::Vec,
};

pub use history::MEMORY_NEEDED;

use crate::{
    Label, Runner, Stop,
    asm::SourceLines,
    isa::{Op, Register},
};

/// What the debugger wants next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// A line, for [`Debugger::command`].
    Prompt,
    /// A call of [`Debugger::advance`].
    Running,
    /// Nothing: the user has left.
    Quit,
}

/// How far the program is to go.
#[derive(Clone, Copy)]
enum Goal {
    Steps {
        left: u64,
        trace: bool,
    },
    /// Until it is at this address with the stack no deeper.
    Over {
        pc: u16,
        sp: u16,
    },
    /// Until a `RET` takes the stack above this.
    Out {
        sp: u16,
    },
    Back {
        left: u64,
    },
}

/// A program under a user's control.
pub struct Debugger {
    /// The program. Keys that are pressed on it can be stepped back over too.
    pub runner: Runner,
    lines: SourceLines,
    history: history::History,
    breakpoints: BTreeSet<u16>,
    /// The watched bytes, with the values that they were last seen to have.
    watches: BTreeMap<u16, u8>,
    goal: Option<Goal>,
    /// How many steps to record before the next free run.
    steps_to_record: u32,
    halted: bool,
    last_line: String,
}

impl Debugger {
    /// What to show before reading a line.
    pub const PROMPT: &str = "(mx) ";
    /// Recorded steps in one [`Debugger::advance`].
    const SLICE: u64 = 2000;

    /// Stops `runner` before its first instruction, and shows that.
    pub fn new(runner: Runner, output: &mut Vec<u8>) -> Self {
        Self::with_source(runner, SourceLines::default(), output)
    }

    /// The same for a program that was built from source. Each stop then shows its line.
    pub fn with_source(runner: Runner, lines: SourceLines, output: &mut Vec<u8>) -> Self {
        let debugger = Self {
            runner,
            lines,
            history: history::History::default(),
            breakpoints: BTreeSet::new(),
            watches: BTreeMap::new(),
            goal: None,
            steps_to_record: 0,
            halted: false,
            last_line: String::new(),
        };
        debugger.show_position(output);
        debugger
    }

    /// Goes on towards the last command's goal for a moment.
    pub fn advance(&mut self, output: &mut Vec<u8>) -> State {
        let start: u64 = self.runner.machine.cpu.steps;
        while let Some(goal) = self.goal {
            if let Some(reason) = self.approach(goal, output) {
                self.pause(&reason, output);
            }
            if output.len() > 4096 || self.runner.machine.cpu.steps.abs_diff(start) >= Self::SLICE {
                break;
            }
        }
        if self.goal.is_some() { State::Running } else { State::Prompt }
    }

    /// Stops a running program, as for Ctrl-C. Says whether it was running.
    pub fn interrupt(&mut self, output: &mut Vec<u8>) -> bool {
        self.goal.is_some().then(|| self.pause("interrupted", output)).is_some()
    }

    fn pause(&mut self, reason: &str, output: &mut Vec<u8>) {
        self.goal = None;
        if !reason.is_empty() {
            say(output, reason);
        }
        self.show_position(output);
    }

    /// Runs freely if nothing on the way to `goal` needs a look at each step, or else takes one.
    fn go_forwards(&mut self, goal: Goal, output: &mut Vec<u8>) -> Stop {
        let (limit, target): (u64, Option<u16>) = match goal {
            Goal::Steps { left, trace: false } => (left, None),
            Goal::Over { pc, .. } => (u64::MAX, Some(pc)),
            _ => (1, None),
        };
        let Runner { machine, keyboard, .. } = &self.runner;
        let is_free = limit >= history::MIN_RUN
            && self.steps_to_record == 0
            && self.watches.is_empty()
            && keyboard.queue.is_empty()
            && keyboard.ahead == 0
            && !self.breakpoints.contains(&machine.pc())
            && target != Some(machine.pc());
        if !is_free {
            self.steps_to_record = self.steps_to_record.saturating_sub(1);
            return self.history.step(&mut self.runner, output);
        }
        let stops: Vec<u16> = self.breakpoints.iter().copied().chain(target).collect();
        let stop = self.history.run(&mut self.runner, &stops, limit, output);
        if stops.contains(&self.runner.machine.pc()) {
            // It may stop there again soon, and a snapshot costs more than these.
            self.steps_to_record = 1000;
        }
        stop
    }

    /// Goes on a little. If it is to stop there, gives the reason, which is empty for reaching the goal.
    fn approach(&mut self, goal: Goal, output: &mut Vec<u8>) -> Option<String> {
        let before: u64 = self.runner.machine.cpu.steps;
        let returning = self.runner.machine.fetch(self.runner.machine.pc())[0] == Op::Ret as u8;
        if let Goal::Back { .. } = goal {
            if !self.history.undo(&mut self.runner) {
                return Some(
                    if self.runner.machine.cpu.steps == 0 {
                        "this is the start"
                    } else {
                        "the history goes back no further"
                    }
                    .into(),
                );
            }
            self.halted = false;
        } else {
            if let Goal::Steps { trace: true, .. } = goal {
                say(output, self.instruction_line(self.runner.machine.pc()).0);
            }
            match if self.halted { Stop::Halted } else { self.go_forwards(goal, output) } {
                Stop::Paused => {}
                Stop::Fault(fault) => return Some(format!("fault: {fault}")),
                Stop::Halted => {
                    self.halted = true;
                    return Some(format!("halted after {} steps", self.runner.machine.cpu.steps));
                }
            }
        }

        let (pc, sp) = (self.runner.machine.pc(), self.runner.machine.cpu[Register::SP]);
        self.goal = match goal {
            Goal::Steps { left, trace } => {
                let left = left - (self.runner.machine.cpu.steps - before);
                (left > 0).then_some(Goal::Steps { left, trace })
            }
            Goal::Back { left } => (left > 1).then(|| Goal::Back { left: left - 1 }),
            Goal::Over { pc: after, sp: level } => (pc != after || sp < level).then_some(goal),
            Goal::Out { sp: level } => (!returning || sp <= level).then_some(goal),
        };
        self.watched_changes()
            .or_else(|| self.breakpoints.contains(&pc).then(|| "breakpoint".into()))
            .or(self.goal.is_none().then(String::new))
    }

    fn watched_changes(&mut self) -> Option<String> {
        let mut changes: Vec<String> = Vec::new();
        for (&address, seen) in &mut self.watches {
            let now = self.runner.machine.ram[usize::from(address)];
            if now != *seen {
                changes.push(format!(
                    "watch: {} changed from {seen} to {now}",
                    Label::locate(&self.runner.labels, address)
                ));
                *seen = now;
            }
        }
        (!changes.is_empty()).then(|| changes.join("\n"))
    }
}

fn say(output: &mut Vec<u8>, line: impl AsRef<str>) {
    output.extend(line.as_ref().bytes().chain([b'\n']));
}
