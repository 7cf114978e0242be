//! The interpreter's loop: a careful step, and a quick way through steps that need no care.

use alloc::vec::Vec;

use super::{
    Fault, Interrupt, Machine, Stop,
    execute::{Flow, Live},
    map,
};
use crate::isa::{Instruction, Op, Register};

/// [`Machine::run`] pauses once this much output is waiting.
pub(crate) const OUTPUT_CHUNK: usize = 4096;

impl Machine {
    /// Runs at most `steps` instructions, and appends what they print to `output`.
    pub fn run(&mut self, steps: u64, output: &mut Vec<u8>) -> Stop {
        let end = self.cpu.steps.saturating_add(steps);
        let enough_output = output.len() + OUTPUT_CHUNK;
        while self.cpu.steps < end && output.len() < enough_output {
            if !self.needs_care() {
                self.run_plain(end);
            }
            if self.cpu.steps < end {
                match self.step(output) {
                    Stop::Paused => {}
                    stop => return stop,
                }
            }
        }
        Stop::Paused
    }

    /// Like [`Machine::run`], but it also pauses before an instruction at one of `breakpoints`.
    pub(crate) fn run_to(&mut self, breakpoints: &[u16], steps: u64, output: &mut Vec<u8>) -> Stop {
        if breakpoints.is_empty() {
            return self.run(steps, output);
        }
        let enough_output = output.len() + OUTPUT_CHUNK;
        for _ in 0..steps {
            if breakpoints.contains(&self.pc()) || output.len() >= enough_output {
                break;
            }
            match self.step(output) {
                Stop::Paused => {}
                stop => return stop,
            }
        }
        Stop::Paused
    }

    /// Whether the next instruction meets a stack overflow or an interrupt.
    pub(crate) fn needs_care(&self) -> bool {
        self.cpu[Register::SP] < map::STACK.start || self.cpu.pending & self.cpu.mask != 0
    }

    /// Runs one instruction, and enters an interrupt that was due before it.
    pub fn step(&mut self, output: &mut Vec<u8>) -> Stop {
        self.step_watched(output, |_, _| {})
    }

    /// Like [`Machine::step`], but first tells `watch` the address and value of each byte of RAM
    /// that may be about to change.
    pub(crate) fn step_watched(
        &mut self,
        output: &mut Vec<u8>,
        mut watch: impl FnMut(u16, u8),
    ) -> Stop {
        let mut about_to_write = |machine: &Self, start: u16, rows: u16| {
            for address in
                (0..rows).flat_map(|row| [0, 1].map(|byte| start.wrapping_add(row * 64 + byte)))
            {
                watch(address, machine.ram[usize::from(address)]);
            }
        };
        if self.cpu[Register::SP] < map::STACK.start {
            return Stop::Fault(Fault::StackOverflow);
        }
        let due = Interrupt::first(self.cpu.pending & self.cpu.mask);
        let bytes = self.fetch(self.pc());
        let Some(instruction) = Instruction::decode(bytes) else {
            return Stop::Fault(Fault::UnknownOpcode(bytes[0]));
        };
        if let Some(register) = instruction.operands().find(|register| !register.exists()) {
            return Stop::Fault(Fault::BadRegister(register.0.into()));
        }

        if let Some((start, rows)) = self.written_by(instruction) {
            about_to_write(self, start, rows);
        }
        let mut live = Live::of(&self.cpu);
        let flow = self.execute::<true>(&mut live, bytes, output);
        live.save(&mut self.cpu);
        if let Flow::Fault(fault) = flow {
            return Stop::Fault(fault);
        }
        self.cpu.steps += 1;
        if flow == Flow::Halt {
            return Stop::Halted;
        }
        if let Some(source) = due {
            self.cpu.pending &= !(source as u8);
            self.cpu[Register::I1] = source.id();
            about_to_write(self, self.cpu[Register::SP].wrapping_sub(2), 1);
            self.push(self.pc());
            self.cpu[Register::PC] = map::INTERRUPT_ENTRY;
        }
        Stop::Paused
    }

    /// The first word that an instruction may write, and on how many rows of the screen.
    pub(crate) fn written_by(&self, instruction: Instruction) -> Option<(u16, u16)> {
        let Instruction { op, x, y, absolute, imm } = instruction;
        let (x, y) = (self.cpu[x], self.cpu[y]);
        match op {
            Op::Push | Op::Call => Some((self.cpu[Register::SP].wrapping_sub(2), 1)),
            Op::StoreB | Op::StoreW | Op::Store => {
                Some((if absolute { imm } else { y.wrapping_add(imm) }, 1))
            }
            Op::DrawPx | Op::StoreBlock => Some((
                map::SCREEN.start + x.wrapping_add(y << 8) / 4,
                if op == Op::DrawPx { 1 } else { 8 },
            )),
            _ => None,
        }
    }

    /// Runs instructions until step `end`, or until one needs [`Machine::step`]. With SP and PC
    /// out of the operands, the checks that `step` makes each time cannot come out differently.
    fn run_plain(&mut self, end: u64) {
        let mut live = Live::of(&self.cpu);
        let mut left = end - self.cpu.steps;
        let mut no_output = Vec::new();
        while left > 0 {
            let Some(&bytes) = self.ram[usize::from(live.pc)..].first_chunk() else { break };
            if self.execute::<false>(&mut live, bytes, &mut no_output) != Flow::Next {
                break;
            }
            left -= 1;
        }
        live.save(&mut self.cpu);
        self.cpu.steps = end - left;
    }
}
