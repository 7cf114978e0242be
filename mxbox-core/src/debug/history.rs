//! What each step changed, so that it can be undone.
//!
//! A free run records nothing but a snapshot of the machine before it. To step back into one, its
//! last steps are run again from there, and recorded then.

use alloc::{boxed::Box, collections::VecDeque, vec::Vec};

use crate::{Machine, Runner, Stop, isa::Register, keyboard::Delivery, runner::tick_by_steps};

/// Changes that are remembered. A step makes about three.
const CAPACITY: usize = 1 << 19;
/// The most that one step can make.
const IN_A_STEP: usize = 256;
/// At most how many bytes a debugger's history takes, also while it grows.
pub const MEMORY_NEEDED: usize =
    CAPACITY * size_of::<Change>() * 3 / 2 + (DEPTH / MIN_RUN + 2) as usize * size_of::<Machine>();
/// How many steps of free runs can be undone. It is more than the recorded changes hold.
const DEPTH: u64 = 250_000;
/// A shorter run is recorded after all, which bounds the number of snapshots.
pub const MIN_RUN: u64 = 10_000;
/// A run gets a new snapshot after so many steps, which bounds the time to step back into it.
const MAX_RUN: u64 = 4_000_000;
/// At most how many steps of a run are recorded at a time.
const REPLAYED: u64 = 20_000;

/// A value from before a step.
#[derive(Clone, Copy)]
enum Change {
    /// Starts a step's changes.
    Step {
        z: bool,
        c: bool,
        mask: u8,
        saved_mask: u8,
        pending: u8,
    },
    Register(u8, u16),
    Byte(u16, u8),
    /// This key was still waiting.
    Key(u8),
    /// The count of keys typed ahead. As bytes it does not make every change larger.
    Ahead([u8; 4]),
    /// Nothing had been drawn.
    Undrawn,
    /// A free run, which has a snapshot of its own.
    Run,
}

#[derive(Default)]
pub struct History {
    changes: VecDeque<Change>,
    snapshots: VecDeque<Box<Machine>>,
    /// Free runs are not undone beyond this step.
    earliest: u64,
}

impl History {
    /// Runs freely for a moment, but at most `steps`, and not past one of `breakpoints`. No key may
    /// be on its way to the machine.
    pub fn run(
        &mut self,
        runner: &mut Runner,
        breakpoints: &[u16],
        steps: u64,
        output: &mut Vec<u8>,
    ) -> Stop {
        if self.length_of_last_run(runner).is_none_or(|length| length >= MAX_RUN) {
            self.make_room();
            self.changes.push_back(Change::Run);
            self.snapshots.push_back(runner.machine.snapshot());
        }
        let stop = runner.run_to(breakpoints, steps, output);
        self.earliest = self.earliest.max(runner.machine.cpu.steps.saturating_sub(DEPTH));
        while self.snapshots.get(1).is_some_and(|next| next.cpu.steps <= self.earliest) {
            self.drop_oldest();
        }
        stop
    }

    /// The steps of the free run that has led here, if one has.
    fn length_of_last_run(&self, runner: &Runner) -> Option<u64> {
        let snapshot =
            self.snapshots.back().filter(|_| matches!(self.changes.back(), Some(Change::Run)))?;
        Some(runner.machine.cpu.steps - snapshot.cpu.steps)
    }

    /// Replaces the end of the last free run by recorded steps.
    fn replay(&mut self, runner: &mut Runner) {
        let (Some(_), Some(snapshot)) = (self.changes.pop_back(), self.snapshots.pop_back()) else {
            return;
        };
        let (start, end) = (snapshot.cpu.steps, runner.machine.cpu.steps);
        let first = if end - start < REPLAYED + MIN_RUN { start } else { end - REPLAYED };
        // No key arrived in the run, and its output has been shown.
        let (keyboard, mut output) = (core::mem::take(&mut runner.keyboard), Vec::new());
        runner.machine.restore(&snapshot);
        while runner.machine.cpu.steps < first {
            runner.run_to(&[], first - runner.machine.cpu.steps, &mut output);
            output.clear();
        }
        if first > start && first <= self.earliest {
            (self.changes, self.snapshots) = Default::default();
        } else if first > start {
            self.changes.push_back(Change::Run);
            self.snapshots.push_back(snapshot);
        }
        for _ in first..end {
            self.step(runner, &mut output);
            output.clear();
        }
        runner.keyboard = keyboard;
    }

    /// Ends the last free run, before anything else is recorded.
    fn end_run(&mut self, runner: &mut Runner) {
        if self.length_of_last_run(runner).is_some_and(|length| length < MIN_RUN) {
            self.replay(runner);
        }
        self.make_room();
    }

    /// Takes a step, with its keys and its timer, and remembers it. A fault changes nothing.
    pub fn step(&mut self, runner: &mut Runner, output: &mut Vec<u8>) -> Stop {
        self.end_run(runner);
        let machine = &mut runner.machine;
        let (before, had_drawn) = (machine.cpu, machine.has_drawn);
        self.changes.push_back(Change::Step {
            z: before.z,
            c: before.c,
            mask: before.mask,
            saved_mask: before.saved_mask,
            pending: before.pending,
        });

        runner.keyboard.deliver(machine, |delivery| {
            self.changes.push_back(match delivery {
                Delivery::Key(key) => Change::Key(key),
                Delivery::Byte(address, old) => Change::Byte(address, old),
                Delivery::Ahead(old) => Change::Ahead(old.to_ne_bytes()),
            })
        });
        tick_by_steps(machine);

        let stop = machine.step_watched(output, |address, byte| {
            self.changes.push_back(Change::Byte(address, byte))
        });
        let registers = (0..)
            .zip(before.registers)
            .filter(|&(number, old)| machine.cpu.registers[usize::from(number)] != old);
        self.changes.extend(registers.map(|(number, old)| Change::Register(number, old)));
        if machine.has_drawn && !had_drawn {
            self.changes.push_back(Change::Undrawn);
        }
        if let Stop::Fault(_) = stop {
            self.undo(runner);
            runner.machine.cpu.steps = before.steps;
        }
        stop
    }

    /// Sets a register, as a part of the last step.
    pub fn set_register(&mut self, runner: &mut Runner, register: Register, value: u16) {
        self.end_run(runner);
        let old: u16 = core::mem::replace(&mut runner.machine.cpu[register], value);
        self.changes.push_back(Change::Register(register.0, old));
    }

    /// The same for a word of RAM.
    pub fn set_word(&mut self, runner: &mut Runner, address: u16, value: u16) {
        self.end_run(runner);
        for (address, byte) in
            [address, address.wrapping_add(1)].into_iter().zip(value.to_be_bytes())
        {
            let old: u8 = core::mem::replace(&mut runner.machine.ram[usize::from(address)], byte);
            self.changes.push_back(Change::Byte(address, old));
        }
    }

    /// Drops the oldest steps, whole.
    fn make_room(&mut self) {
        while self.changes.len() + IN_A_STEP > CAPACITY
            || !matches!(self.changes.front(), None | Some(Change::Step { .. } | Change::Run))
        {
            self.drop_oldest();
        }
    }

    fn drop_oldest(&mut self) {
        if let Some(Change::Run) = self.changes.pop_front() {
            self.snapshots.pop_front();
        }
    }

    /// Undoes the last step, and says whether there was one.
    pub fn undo(&mut self, runner: &mut Runner) -> bool {
        while let Some(change) = self.changes.pop_back() {
            let (cpu, ram) = (&mut runner.machine.cpu, &mut runner.machine.ram);
            match change {
                Change::Run => {
                    self.changes.push_back(change);
                    self.replay(runner);
                }
                Change::Register(number, old) => cpu.registers[usize::from(number)] = old,
                Change::Byte(address, old) => ram[usize::from(address)] = old,
                Change::Key(key) => runner.keyboard.queue.push_front(key),
                Change::Ahead(old) => runner.keyboard.ahead = u32::from_ne_bytes(old),
                Change::Undrawn => runner.machine.has_drawn = false,
                Change::Step { z, c, mask, saved_mask, pending } => {
                    (cpu.z, cpu.c, cpu.mask, cpu.saved_mask, cpu.pending) =
                        (z, c, mask, saved_mask, pending);
                    cpu.steps = cpu.steps.saturating_sub(1);
                    return true;
                }
            }
        }
        false
    }
}
