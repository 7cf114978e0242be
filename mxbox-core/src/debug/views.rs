//! Shows code, registers, memory and the call stack.

use alloc::{format, string::String, vec::Vec};

use super::{Debugger, say};
use crate::{
    Label, dis,
    isa::{Form, Instruction, Op, Register},
    machine::map,
};

const MAX_FRAMES: usize = 64;

impl Debugger {
    pub(super) fn place(&self, address: u16) -> String {
        Label::locate(&self.runner.labels, address)
    }

    /// The instruction at `address` with its place, and its size.
    pub(super) fn instruction_line(&self, address: u16) -> (String, u16) {
        let bytes = self.runner.machine.fetch(address);
        let Some(instruction) = Instruction::decode(bytes) else {
            return (format!("{}: .CODE {:#04x}", self.place(address), bytes[0]), 1);
        };
        let is_address = matches!(instruction.op.form(), Form::Target | Form::Memory)
            && instruction.absolute
            || instruction.op == Op::Mova;
        let name = self
            .runner
            .labels
            .iter()
            .find(|label| is_address && label.address == instruction.imm)
            .map(|label| label.name.as_str());
        (
            format!("{}: {}", self.place(address), dis::text(instruction, name)),
            instruction.op.size(),
        )
    }

    /// The next instruction, and below it the line that it came from.
    pub(super) fn show_position(&self, output: &mut Vec<u8>) {
        let pc: u16 = self.runner.machine.pc();
        say(output, self.instruction_line(pc).0);
        if let Some(line) = self.lines.at(pc) {
            say(output, format!("  {line}"));
        }
    }

    pub(super) fn list(&self, mut address: u16, count: u64, output: &mut Vec<u8>) {
        for _ in 0..count {
            let (line, size) = self.instruction_line(address);
            say(
                output,
                format!("{} {line}", if address == self.runner.machine.pc() { "=>" } else { "  " }),
            );
            address = address.wrapping_add(size);
        }
    }

    pub(super) fn registers(&self, output: &mut Vec<u8>) {
        let cpu = &self.runner.machine.cpu;
        let (z, c) = (u8::from(cpu.z), u8::from(cpu.c));
        say(
            output,
            format!(
                "PC={:#06x} SP={:#06x} Z={z} C={c} mask={} pending={} steps={}",
                cpu[Register::PC],
                cpu[Register::SP],
                cpu.mask,
                cpu.pending,
                cpu.steps
            ),
        );
        let others = (0..).map(Register).take(Register::COUNT).filter(|&register| {
            cpu[register] != 0 && register != Register::PC && register != Register::SP
        });
        let others: Vec<String> =
            others.map(|register| format!("{register}={}", cpu[register])).collect();
        for row in others.chunks(8) {
            say(output, row.join(" "));
        }
    }

    pub(super) fn memory(&self, address: u16, count: u64, output: &mut Vec<u8>) {
        let bytes = &self.runner.machine.ram[usize::from(address)..];
        for (start, row) in (usize::from(address)..)
            .step_by(16)
            .zip(bytes[..bytes.len().min(count as usize)].chunks(16))
        {
            say(
                output,
                row.iter()
                    .fold(format!("{start:#06x}:"), |line, byte| format!("{line} {byte:02x}")),
            );
        }
    }

    /// A call pushes its own address, so the stack's words that point at a `CALL` are the frames.
    pub(super) fn call_stack(&self, output: &mut Vec<u8>) {
        let machine = &self.runner.machine;
        let words = (machine.cpu[Register::SP]..map::STACK.end - 1)
            .step_by(2)
            .map(|slot| machine.ram_word(slot));
        let calls = words.filter(|&word| {
            Instruction::decode(machine.fetch(word))
                .is_some_and(|found| found.op == Op::Call && dis::is_canonical(found))
        });
        for (depth, address) in [machine.pc()].into_iter().chain(calls).take(MAX_FRAMES).enumerate()
        {
            say(output, format!("#{depth} {}", self.instruction_line(address).0));
        }
    }
}
