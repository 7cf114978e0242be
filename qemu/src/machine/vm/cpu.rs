//! Says where the processor is in the kernel, by its registers, its stack and the kernel's symbols.

use std::fs;

use gxm_core::elf::is_elf;
use serde_json::json;

use super::Vm;
use crate::{
    boot::layout::Kernel,
    diagnose::{RBP, RIP, RSP, Snapshot, Symbols, backtrace_by},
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
        let text = self.describe_stopped_cpus();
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

    /// Where the first processor is.
    pub fn program_counter(&mut self) -> Option<u64> {
        Some(registers(&self.monitor("info registers").ok()?)?.0[RIP])
    }

    /// The port that an `out dx` would write to.
    pub fn port_in_dx(&mut self) -> Option<u16> {
        let dump = self.monitor("info registers").ok()?;
        register(&dump, "RDX").or(register(&dump, "EDX")).map(|value| value as u16)
    }

    /// Processors that are at the same place are told of once.
    fn describe_stopped_cpus(&mut self) -> Option<String> {
        let dump = self.monitor("info registers -a").ok()?;
        let cpus: Vec<&str> = dump.split("CPU#").skip(1).collect();
        let (mut text, mut places) = (String::new(), Vec::<u64>::new());
        for (index, cpu) in cpus.iter().enumerate() {
            let is_halted = register(cpu, "HLT") == Some(1);
            let (mut registers, word_size) = registers(cpu)?;
            let address = registers[RIP];
            // It is past the `hlt`, which may have been its function's last instruction.
            registers[RIP] = address.wrapping_sub(is_halted.into());
            if !places.contains(&address) {
                places.push(address);
                let name = if cpus.len() == 1 {
                    "the processor".into()
                } else {
                    format!("processor {index}")
                };
                let state = if is_halted { "halted" } else { "running" };
                let mode = if word_size == 8 { "" } else { ", and not in 64-bit mode" };
                let backtrace = self.backtrace(index, registers, word_size);
                text +=
                    &format!("{name} is {state} at {}{mode}\n{backtrace}", self.in_image(address));
            }
        }
        Some(text)
    }

    /// Where a processor was with the registers in `dump`, which the firmware has printed.
    pub fn describe_exception(&mut self, dump: &str) -> String {
        let Some((registers, word_size)) = registers(dump) else { return String::new() };
        format!("at {}\n{}", self.in_image(registers[RIP]), self.backtrace(0, registers, word_size))
    }

    fn backtrace(&mut self, cpu: usize, registers: [u64; 17], word_size: usize) -> String {
        let (stack_start, mut stack) = (registers[RSP] / PAGE * PAGE, Vec::<u8>::new());
        let file = self.folder.path().join("stack");
        for page in (0..STACK_PAGES).map(|index| stack_start.wrapping_add(index * PAGE)) {
            let arguments = json!({
                "val": page as i64, "size": PAGE, "filename": file.to_string_lossy(), "cpu-index": cpu,
            });
            let Ok(bytes) =
                self.qemu.qmp.execute("memsave", arguments).and_then(|_| fs::read(&file))
            else {
                break;
            };
            stack.extend(bytes);
        }
        self.kernel_backtrace(&Snapshot { registers, stack_start, stack: &stack }, word_size)
    }

    /// The backtrace in the `data` of a [`gx_link::Report::Panic`].
    pub fn panic_backtrace(&self, data: &[u8]) -> String {
        let Some((words, stack)) = data.split_first_chunk::<32>() else { return String::new() };
        let word = |index: usize| u64::from_le_bytes(words.as_chunks().0[index]);
        let mut registers = [0; 17];
        (registers[RIP], registers[RSP], registers[RBP]) = (word(0), word(1), word(2));
        self.kernel_backtrace(
            &Snapshot { registers, stack_start: word(3), stack },
            size_of::<u64>(),
        )
    }

    /// An address in the kernel, with its function and line where they are known.
    pub fn kernel_place(&self, address: u64) -> String {
        let frames = self.with_symbols(address, |symbols| {
            symbols.is_code(address).then(|| symbols.frames(address))
        });
        frames
            .flatten()
            .iter()
            .flatten()
            .fold(self.in_image(address), |text, frame| format!("{text}\n  in {frame}"))
    }

    /// An address, and its offset if it is in the code of an EFI application.
    fn in_image(&self, address: u64) -> String {
        let is_inside = |symbols: &Symbols<'_>| symbols.bias != 0 && symbols.is_code(address);
        let base = self.image_base.filter(|&base| {
            address.wrapping_sub(base) < 1 << 32
                && self.with_symbols(address, is_inside) == Some(true)
        });
        let name = self.media.symbols.file_name().unwrap_or_default().display();
        match base {
            Some(base) => format!("{address:#x} ({name}+{:#x})", address.wrapping_sub(base)),
            None => format!("{address:#x}"),
        }
    }

    fn kernel_backtrace(&self, snapshot: &Snapshot<'_>, word_size: usize) -> String {
        let backtrace = |symbols: &Symbols<'_>| match backtrace_by(symbols, snapshot, word_size) {
            // `_start` is left out of backtraces, but may be all of a kernel.
            text if text.is_empty() => symbols
                .frames(snapshot.registers[RIP])
                .iter()
                .map(|frame| format!("  in {frame}\n"))
                .collect(),
            text => text,
        };
        let text = self.with_symbols(snapshot.registers[RIP], backtrace).unwrap_or_default();
        // Outside the kernel, all that it has is the address again.
        let is_bare = text.trim_end().ends_with(&format!(" 0: {:#x}", snapshot.registers[RIP]));
        if is_bare { String::new() } else { text }
    }

    /// Uses the kernel's symbols, if there are any, placed for a kernel that runs at `address`.
    fn with_symbols<T>(&self, address: u64, apply: impl FnOnce(&Symbols<'_>) -> T) -> Option<T> {
        let file = fs::read(&self.media.symbols).ok()?;
        let guess = || Some(Kernel::parse(&*file).ok()??.bias_at(address));
        let bias = self.media.layout.as_ref().map(|layout| layout.bias).or_else(guess);
        let mut symbols = Symbols::parse(&file, bias.unwrap_or(0));
        // An ELF file may be that of the application, or of a kernel that it has loaded.
        let is_kernel =
            is_elf(&file) && symbols.as_ref().is_some_and(|symbols| symbols.is_code(address));
        if let Some(base) = self.image_base.filter(|_| !is_kernel) {
            symbols = Symbols::of_efi_application(&file, &self.media.symbols, base);
        }
        symbols.as_ref().map(apply)
    }
}

/// The registers in the dump of one processor, and the bytes of a word on its stack.
fn registers(dump: &str) -> Option<([u64; 17], usize)> {
    let dump = dump.replace(" =", "=");
    if register(&dump, "RIP").is_some() {
        return Some((REGISTERS.map(|name| register(&dump, name).unwrap_or(0)), 8));
    }
    let mut registers =
        REGISTERS.map(|name| register(&dump, &name.replacen('R', "E", 1)).unwrap_or(0));
    // A segment's base follows its selector.
    let base = |segment: &str| {
        u64::from_str_radix(dump.split_once(segment)?.1.split_whitespace().nth(1)?, 16).ok()
    };
    registers[RIP] = (registers[RIP] + base("\nCS=")?) & u64::from(u32::MAX);
    registers[RSP] = (registers[RSP] + base("\nSS=")?) & u64::from(u32::MAX);
    Some((registers, 4))
}

/// A value in the monitor's dump of one processor.
fn register(dump: &str, name: &str) -> Option<u64> {
    let digits =
        dump.split_whitespace().find_map(|word| word.strip_prefix(name)?.strip_prefix('='))?;
    u64::from_str_radix(digits, 16).ok()
}
