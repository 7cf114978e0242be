//! MxsxllBox programs.

use alloc::{boxed::Box, format, string::String, vec::Vec};
use core::time::Duration;

use gx_fs::room::{self, OutOfMemory};
use mxbox_core::{Binary, Fault, Label, Machine, Stop, machine::Interrupt};

use crate::{Io, Step, Task, World, status};

const TIMER_PERIOD: Duration = Duration::from_millis(15);
const STEPS_IN_A_SLICE: u64 = 50_000;

/// A running machine.
pub struct Vm {
    name: String,
    machine: Box<Machine>,
    labels: Vec<Label>,
    next_tick: Duration,
}

impl Vm {
    /// A machine about to run `binary`.
    pub fn load(world: &mut World, name: &str, binary: Binary<'_>) -> Result<Self, OutOfMemory> {
        room::check(size_of::<Machine>())?;
        let machine = Machine::new(&binary.image).map_err(|_| OutOfMemory)?;
        Ok(Self {
            name: name.into(),
            machine,
            labels: binary.labels,
            next_tick: world.platform.uptime() + TIMER_PERIOD,
        })
    }
}

impl Task for Vm {
    fn step(&mut self, world: &mut World, io: &mut Io<'_>) -> Step {
        let now = world.platform.uptime();
        if now >= self.next_tick {
            self.next_tick = (self.next_tick + TIMER_PERIOD).max(now);
            self.machine.request(Interrupt::Timer);
        }
        match self.machine.run(STEPS_IN_A_SLICE, &mut io.output) {
            Stop::Paused => Step::Busy,
            Stop::Halted => Step::Exit(status::SUCCESS),
            Stop::Fault(fault) => {
                let status = if fault == Fault::DivisionByZero {
                    status::ARITHMETIC
                } else {
                    status::BAD_INSTRUCTION
                };
                io.fail(
                    &self.name,
                    format!("{fault} at PC {}", Label::locate(&self.labels, self.machine.pc())),
                    status,
                )
            }
        }
    }
}
