//! Says where the processor is in the kernel, by its registers, its stack and the kernel's symbols.

use std::fs;

use serde_json::json;

use super::Vm;
use crate::{
    boot::layout::Kernel,
    diagnose::{RBP, RIP, RSP, Snapshot, Symbols, backtrace},
};

/// How many pages of the processor's stack are read.
const STACK_PAGES: u64 = 16;
const PAGE: u64 = 4096;
const INTERRUPT_FLAG: u64 = 1 << 9;
/// As QEMU's monitor names them, in the order of their DWARF numbers.
const REGISTERS: [&str; 17] = [
    "RAX", "RDX", "RCX", "RBX", "RSI", "RDI", "RBP", "RSP", "R8", "R9", "R10", "R11", "R12", "R13",
    "R14", "R15", "RIP",
];

impl Vm {
    /// Where the processor is now. It asks QEMU, which answers whatever the guest does.
    pub fn describe_cpu(&mut self) -> String {
        let was_running = self.run_state() == "running";
        let _ = self.qemu.qmp.execute("stop", json!({}));
        let text = self.describe_stopped_cpu();
        if was_running {
            let _ = self.qemu.qmp.execute("cont", json!({}));
        }
        text.unwrap_or_default()
    }

    /// The registers of all processors, if each of them is halted with interrupts off.
    pub fn halted_registers(&mut self) -> Option<String> {
        let dump = self.monitor("info registers -a").ok()?;
        let is_halted = |cpu: &str| {
            let flags = register(cpu, "RFL").or(register(cpu, "EFL"));
            register(cpu, "HLT") == Some(1)
                && flags.is_some_and(|flags| flags & INTERRUPT_FLAG == 0)
        };
        let all = dump.contains("CPU#") && dump.split("CPU#").skip(1).all(is_halted);
        (all && self.run_state() == "running").then_some(dump)
    }

    /// The port that an `out dx` would write to.
    pub fn port_in_dx(&mut self) -> Option<u16> {
        let dump = self.monitor("info registers").ok()?;
        register(&dump, "RDX").or(register(&dump, "EDX")).map(|value| value as u16)
    }

    fn describe_stopped_cpu(&mut self) -> Option<String> {
        let dump = self.monitor("info registers").ok()?.replace(" =", "=");
        let value = |name: &str| register(&dump, name);
        let state = if value("HLT") == Some(1) { "halted" } else { "running" };
        let Some(rip) = value("RIP") else {
            return Some(format!(
                "the processor is {state} at {:#x}, and not in 64-bit mode",
                value("EIP")?
            ));
        };
        let mut registers = REGISTERS.map(|name| value(name).unwrap_or(0));
        // It is past the `hlt`, which may have been its function's last instruction.
        registers[RIP] = rip.wrapping_sub(u64::from(state == "halted"));

        let (stack_start, mut stack) = (registers[RSP] / PAGE * PAGE, Vec::<u8>::new());
        let file = self.folder.path().join("stack");
        for page in (0..STACK_PAGES).map(|index| stack_start.wrapping_add(index * PAGE)) {
            let arguments =
                json!({ "val": page as i64, "size": PAGE, "filename": file.to_string_lossy() });
            let Ok(bytes) =
                self.qemu.qmp.execute("memsave", arguments).and_then(|_| fs::read(&file))
            else {
                break;
            };
            stack.extend(bytes);
        }
        let backtrace = self.kernel_backtrace(&Snapshot { registers, stack_start, stack: &stack });
        Some(format!("the processor is {state} at {rip:#x}\n{backtrace}"))
    }

    /// The backtrace in the `data` of a [`gx_link::Report::Panic`].
    pub fn panic_backtrace(&self, data: &[u8]) -> String {
        let Some((words, stack)) = data.split_first_chunk::<32>() else { return String::new() };
        let word = |index: usize| u64::from_le_bytes(words.as_chunks().0[index]);
        let mut registers = [0; 17];
        (registers[RIP], registers[RSP], registers[RBP]) = (word(0), word(1), word(2));
        self.kernel_backtrace(&Snapshot { registers, stack_start: word(3), stack })
    }

    /// An address in the kernel, with its function and line where they are known.
    pub fn kernel_place(&self, address: u64) -> String {
        let (elf, bias) = self.kernel_at(address);
        let symbols = Symbols::parse(&elf, bias).filter(|symbols| symbols.is_code(address));
        let frames = symbols.map(|symbols| symbols.frames(address)).unwrap_or_default();
        frames.iter().fold(format!("{address:#x}"), |text, frame| format!("{text}\n  in {frame}"))
    }

    fn kernel_backtrace(&self, snapshot: &Snapshot<'_>) -> String {
        let (elf, bias) = self.kernel_at(snapshot.registers[RIP]);
        backtrace(&elf, bias, snapshot)
    }

    /// The kernel's ELF file, if there is one, and its bias when it runs at `address`.
    fn kernel_at(&self, address: u64) -> (Vec<u8>, u64) {
        let file = self.media.has_elf_kernel().then_some(&self.media.symbols);
        let elf = file.and_then(|file| fs::read(file).ok()).unwrap_or_default();
        let guess = || Some(Kernel::parse(&*elf).ok()??.bias_at(address));
        let bias = self.media.layout.as_ref().map(|layout| layout.bias).or_else(guess);
        (elf, bias.unwrap_or(0))
    }
}

/// A value in the monitor's dump of one processor.
fn register(dump: &str, name: &str) -> Option<u64> {
    let digits =
        dump.split_whitespace().find_map(|word| word.strip_prefix(name)?.strip_prefix('='))?;
    u64::from_str_radix(digits, 16).ok()
}
