//! What each step changed, so that it can be undone.

use alloc::{collections::VecDeque, vec::Vec};

use crate::{
    Runner, Stop, isa::Register, keyboard::Delivery, machine::Interrupt, runner::STEPS_IN_A_TICK,
};

/// Changes that are remembered. A step makes about three.
const CAPACITY: usize = 1 << 19;
/// The most that one step can make.
const IN_A_STEP: usize = 256;
/// At most how many bytes a debugger's history takes, also while it grows.
pub const MEMORY_NEEDED: usize = CAPACITY * size_of::<Change>() * 3 / 2;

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
}

#[derive(Default)]
pub struct History(VecDeque<Change>);

impl History {
    /// Takes a step, with its keys and its timer, and remembers it. A fault changes nothing.
    pub fn step(&mut self, runner: &mut Runner, output: &mut Vec<u8>) -> Stop {
        self.make_room();
        let machine = &mut runner.machine;
        let (before, had_drawn) = (machine.cpu, machine.has_drawn);
        self.0.push_back(Change::Step {
            z: before.z,
            c: before.c,
            mask: before.mask,
            saved_mask: before.saved_mask,
            pending: before.pending,
        });

        runner.keyboard.deliver(machine, |delivery| {
            self.0.push_back(match delivery {
                Delivery::Key(key) => Change::Key(key),
                Delivery::Byte(address, old) => Change::Byte(address, old),
                Delivery::Ahead(old) => Change::Ahead(old.to_ne_bytes()),
            })
        });
        if before.steps > 0 && before.steps.is_multiple_of(STEPS_IN_A_TICK) {
            machine.request(Interrupt::Timer);
        }

        let stop = machine
            .step_watched(output, |address, byte| self.0.push_back(Change::Byte(address, byte)));
        let registers = (0..)
            .zip(before.registers)
            .filter(|&(number, old)| machine.cpu.registers[usize::from(number)] != old);
        self.0.extend(registers.map(|(number, old)| Change::Register(number, old)));
        if machine.has_drawn && !had_drawn {
            self.0.push_back(Change::Undrawn);
        }
        if let Stop::Fault(_) = stop {
            self.undo(runner);
            runner.machine.cpu.steps = before.steps;
        }
        stop
    }

    /// Sets a register, as a part of the last step.
    pub fn set_register(&mut self, runner: &mut Runner, register: Register, value: u16) {
        self.make_room();
        let old: u16 = core::mem::replace(&mut runner.machine.cpu[register], value);
        self.0.push_back(Change::Register(register.0, old));
    }

    /// The same for a word of RAM.
    pub fn set_word(&mut self, runner: &mut Runner, address: u16, value: u16) {
        self.make_room();
        for (address, byte) in
            [address, address.wrapping_add(1)].into_iter().zip(value.to_be_bytes())
        {
            let old: u8 = core::mem::replace(&mut runner.machine.ram[usize::from(address)], byte);
            self.0.push_back(Change::Byte(address, old));
        }
    }

    /// Drops the oldest steps, whole.
    fn make_room(&mut self) {
        while self.0.len() + IN_A_STEP > CAPACITY
            || !matches!(self.0.front(), None | Some(Change::Step { .. }))
        {
            self.0.pop_front();
        }
    }

    /// Undoes the last step, and says whether there was one.
    pub fn undo(&mut self, runner: &mut Runner) -> bool {
        let (cpu, ram) = (&mut runner.machine.cpu, &mut runner.machine.ram);
        while let Some(change) = self.0.pop_back() {
            match change {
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
