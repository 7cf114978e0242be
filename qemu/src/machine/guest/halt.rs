//! Notices that every processor is halted with interrupts off. QEMU does not announce that.

use std::time::Instant;

use super::{POLL_INTERVAL, Vm};

/// How many times in a row they must be found so, in the same state. One that has just been woken
/// may not have run yet.
const SAMPLES: u32 = 3;

pub struct Halt {
    registers: Option<String>,
    count: u32,
    /// When the guest was last looked at, or heard from.
    since: Instant,
}

impl Halt {
    /// For a guest that is running now.
    pub fn new() -> Self {
        Self { registers: None, count: 0, since: Instant::now() }
    }

    /// Looks at the processors, if it is time to.
    pub fn sample(&mut self, vm: &mut Vm) {
        if self.since.elapsed() >= POLL_INTERVAL {
            let registers = vm.halted_registers();
            let before = if registers == self.registers { self.count } else { 0 };
            let count = if registers.is_some() { before + 1 } else { 0 };
            *self = Self { registers, count, since: Instant::now() };
        }
    }

    pub fn is_for_good(&self) -> bool {
        self.count >= SAMPLES
    }
}
