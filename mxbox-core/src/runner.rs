//! A machine with its timer and its waiting keys, run a slice at a time.

use alloc::{boxed::Box, format, string::String, vec::Vec};
use core::time::Duration;

use crate::{
    Binary, Fault, Label, Machine, Stop,
    jit::{Engine, Executor},
    key_wait,
    keyboard::{self, Keyboard},
    machine::{Interrupt, OutOfMemory, ROM_SIZE},
};

const TIMER_PERIOD: Duration = Duration::from_millis(15);
/// In a repeatable run, the timer's period in instructions.
const STEPS_IN_A_TICK: u64 = 100_000;
/// Translated instructions in a slice.
const SLICE: u64 = 2_000_000;

/// How to run a program.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Drive the timer by the count of instructions rather than by the clock.
    pub repeatable: bool,
    /// Stop after this many instructions.
    pub max_steps: Option<u64>,
    /// A ROM in place of the built-in font.
    pub rom: Option<Rom>,
}

/// Bytes that fit in the ROM.
#[derive(Clone, Debug)]
pub struct Rom(Vec<u8>);

/// There are more bytes than the ROM has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a ROM holds at most {} KiB", ROM_SIZE >> 10)]
pub struct RomTooLarge;

impl Rom {
    /// A ROM that starts with `bytes`. The rest is zero.
    ///
    /// # Errors
    ///
    /// If there are more than [`ROM_SIZE`] bytes.
    pub fn new(bytes: &[u8]) -> Result<Self, RomTooLarge> {
        if bytes.len() > ROM_SIZE { Err(RomTooLarge) } else { Ok(Self(bytes.into())) }
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// At `HALT`.
    Halted,
    /// With a fault.
    Fault(Fault),
    /// At [`Settings::max_steps`].
    OutOfSteps,
}

impl End {
    /// The exit status. A fault's is 128 plus the number of the nearest Unix signal.
    pub fn status(self) -> u8 {
        match self {
            Self::Halted => 0,
            Self::OutOfSteps => 1,
            Self::Fault(Fault::DivisionByZero) => 136,
            Self::Fault(Fault::StackOverflow) => 139,
            Self::Fault(_) => 132,
        }
    }
}

/// A program that is being run.
pub struct Runner {
    /// Its machine.
    pub machine: Box<Machine>,
    /// Its debug labels.
    pub labels: Vec<Label>,
    pub(crate) keyboard: Keyboard,
    /// Without one, the program is interpreted.
    pub engine: Option<Engine>,
    repeatable: bool,
    max_steps: u64,
    next_tick: Option<Duration>,
}

impl Runner {
    /// A machine about to run `binary`.
    ///
    /// # Errors
    ///
    /// If the machine cannot be allocated.
    pub fn new(binary: Binary<'_>, settings: Settings) -> Result<Self, OutOfMemory> {
        let mut machine = Machine::new(&binary.image)?;
        if let Some(Rom(bytes)) = settings.rom {
            machine.set_rom(&bytes);
        }
        Ok(Self {
            machine,
            labels: binary.labels,
            keyboard: Keyboard::default(),
            engine: None,
            repeatable: settings.repeatable,
            max_steps: settings.max_steps.unwrap_or(u64::MAX),
            next_tick: None,
        })
    }

    /// Has the program translated once it has run for a while, if there is an executor for that.
    pub fn translate_with(&mut self, executor: Option<Box<dyn Executor>>) {
        self.engine = executor.map(|executor| Engine::new(executor, Engine::WARM_UP));
    }

    /// Types a key. It waits until the ring has room.
    pub fn press(&mut self, key: u8) {
        self.keyboard.push(key, self.machine.cpu.steps == 0);
    }

    /// Types a key whose timing means nothing, such as one from a pipe. Unless the program reads it
    /// first, it wakes a task that begins to wait for a key only later.
    pub fn type_ahead(&mut self, key: u8) {
        self.keyboard.push(key, true);
    }

    /// Whether the program's code reads keys, as far as looking through it can tell.
    pub fn reads_keys(&self) -> bool {
        keyboard::is_named(&self.machine)
    }

    /// Whether a task waits for a key now, or the keyboard's interrupt is unmasked.
    pub fn awaits_key(&self) -> bool {
        self.machine.cpu.saved_mask & Interrupt::Keyboard as u8 != 0
            || key_wait::marks(&self.machine).next().is_some()
    }

    /// How many of the last keys typed the program has not read.
    pub fn unread_keys(&self) -> usize {
        self.keyboard.queue.len() + self.machine.keys_in_ring()
    }

    /// Runs for about a millisecond, and says how the program ended if it did. `now` is any clock.
    pub fn advance(&mut self, now: Duration, output: &mut Vec<u8>) -> Option<End> {
        let steps = self.machine.cpu.steps;
        // A repeatable run meets the outside only at ticks, wherever its slices happen to end.
        if !self.repeatable || steps.is_multiple_of(STEPS_IN_A_TICK) {
            self.keyboard.deliver(&mut self.machine, |_| {});
        }
        let next_tick = self.next_tick.get_or_insert(now + TIMER_PERIOD);
        if self.repeatable {
            tick_by_steps(&mut self.machine);
        } else if now >= *next_tick {
            *next_tick = (*next_tick + TIMER_PERIOD).max(now + TIMER_PERIOD / 2);
            self.machine.request(Interrupt::Timer);
        }

        let (to_limit, to_tick) =
            (self.max_steps - steps, STEPS_IN_A_TICK - steps % STEPS_IN_A_TICK);
        let stop = match &mut self.engine {
            Some(engine) => engine.run(
                &mut self.machine,
                if self.repeatable { to_tick.min(to_limit) } else { to_limit },
                SLICE,
                output,
            ),
            None => self.machine.run(to_tick.min(to_limit), output),
        };
        match stop {
            Stop::Paused => (self.machine.cpu.steps == self.max_steps).then_some(End::OutOfSteps),
            Stop::Halted => Some(End::Halted),
            Stop::Fault(fault) => Some(End::Fault(fault)),
        }
    }

    /// For the debugger: runs for about a millisecond, but at most `steps`, and not past one of
    /// `breakpoints`. The timer follows the count of instructions, and no key is delivered.
    pub(crate) fn run_to(&mut self, breakpoints: &[u16], steps: u64, output: &mut Vec<u8>) -> Stop {
        let machine = &mut *self.machine;
        let slice = if self.engine.is_some() { SLICE } else { STEPS_IN_A_TICK };
        let end = machine.cpu.steps + steps.min(slice);
        if let Some(engine) = &mut self.engine {
            engine.resume(machine, breakpoints);
        }
        loop {
            let now = machine.cpu.steps;
            tick_by_steps(machine);
            let steps = (STEPS_IN_A_TICK - now % STEPS_IN_A_TICK).min(end - now);
            let stop = match &mut self.engine {
                Some(engine) => engine.run(machine, steps, SLICE, output),
                None => machine.run_to(breakpoints, steps, output),
            };
            let has_paused = machine.cpu.steps < now + steps || breakpoints.contains(&machine.pc());
            if stop != Stop::Paused || has_paused || machine.cpu.steps == end {
                return stop;
            }
        }
    }

    /// What went wrong and where, unless the program simply halted.
    pub fn explain(&self, end: End) -> Option<String> {
        let place = Label::locate(&self.labels, self.machine.pc());
        match end {
            End::Halted => None,
            End::Fault(fault) => Some(format!("{fault} at PC {place}")),
            End::OutOfSteps => Some(format!(
                "stopped by --max-steps after {} steps, at PC {place}",
                self.max_steps
            )),
        }
    }
}

/// The timer of a repeatable run: requests its interrupt if one is due before the next step.
pub(crate) fn tick_by_steps(machine: &mut Machine) {
    let steps: u64 = machine.cpu.steps;
    if steps > 0 && steps.is_multiple_of(STEPS_IN_A_TICK) {
        machine.request(Interrupt::Timer);
    }
}
