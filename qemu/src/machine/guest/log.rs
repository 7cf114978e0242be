//! Reads QEMU's log of exceptions and port writes.
//!
//! QEMU's own status holds only seven bits of what was written to the exit port, and none of how a
//! triple fault came about.

use std::{
    io::{BufRead, BufReader, PipeReader},
    thread::{self, JoinHandle},
};

use gx_link::EXIT_PORT;

use crate::machine::vm::events::{Event, Outbox};

const RESET_CONTROL: u64 = 0xCF9;
const KEYBOARD_RESET: (u64, u64) = (0x64, 0xFE);
const DOUBLE_FAULT: u64 = 8;
const PAGE_FAULT: u64 = 14;
/// A triple fault takes at most this many exceptions.
const MAX_CHAIN: usize = 6;
const EXCEPTIONS: [&str; 20] = [
    "divide error",
    "debug trap",
    "non-maskable interrupt",
    "breakpoint",
    "overflow",
    "bound range exceeded",
    "invalid opcode",
    "device not available",
    "double fault",
    "exception 9",
    "invalid TSS",
    "segment not present",
    "stack fault",
    "general protection fault",
    "page fault",
    "exception 15",
    "x87 exception",
    "alignment check",
    "machine check",
    "SIMD exception",
];

/// What the log has said.
#[derive(Debug, Default)]
pub struct Log {
    /// The first value that was written to the exit port.
    pub exit: Option<u32>,
    pub has_triple_faulted: bool,
    /// QEMU resets a moment later, and by then firmware has tried a triple fault too.
    pub has_asked_for_reset: bool,
    /// The instruction at which the latest exceptions came, and those.
    pub address: u64,
    chain: Vec<String>,
    /// An exception that has been raised, and not yet delivered.
    raised: Option<u64>,
}

impl Log {
    /// Reads to the end of `pipe`. The exit port is also reported at once, as an event.
    pub(crate) fn read(pipe: PipeReader, events: Outbox) -> JoinHandle<Self> {
        thread::spawn(move || {
            let (mut log, mut pipe, mut line) =
                (Self::default(), BufReader::new(pipe), Vec::<u8>::new());
            while pipe.read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
                let had_exit = log.exit.is_some();
                log.add(&String::from_utf8_lossy(&line));
                line.clear();
                if !had_exit && log.exit.is_some() {
                    // The machine may have been dropped.
                    let _ = events.send(Event::Exit);
                }
            }
            log
        })
    }

    /// Takes one line.
    pub fn add(&mut self, line: &str) {
        let number = |key: &str| {
            let digits = line.split_once(key)?.1.split_whitespace().next()?;
            u64::from_str_radix(digits.trim_start_matches("0x"), 16).ok()
        };
        if line.contains("memory_region_ops_write") {
            let is_port = line.contains("'isa-debug-exit'") || line.contains("'io'");
            if is_port && number(" addr ") == Some(EXIT_PORT.into()) {
                self.exit = self.exit.or(number(" value ").map(|value| value as u32));
            }
            let write = number(" addr ").zip(number(" value "));
            self.has_asked_for_reset |= matches!(write, Some((RESET_CONTROL, value)) if value & 4 != 0)
                || write == Some(KEYBOARD_RESET);
        } else if line.starts_with("check_exception") {
            self.raised = number(" new ");
            if number(" old: ") == Some(DOUBLE_FAULT) {
                self.chain.extend(self.raised.map(name));
                self.has_triple_faulted = !self.has_asked_for_reset;
            }
        } else if let (Some(vector), Some(address)) = (number(": v="), number(" pc=")) {
            if address != self.address || self.chain.len() > MAX_CHAIN {
                (self.address, self.chain) = (address, Vec::new());
            }
            // The second of two faults is delivered as a double fault.
            self.chain.extend(self.raised.take().filter(|&raised| raised != vector).map(name));
            self.chain.push(match number(" CR2=").filter(|_| vector == PAGE_FAULT) {
                Some(address) => format!("{} on {address:#x}", name(vector)),
                None => name(vector),
            });
        }
    }

    /// The exceptions that led to a triple fault.
    pub fn chain(&self) -> String {
        self.chain.join(", then ")
    }
}

fn name(vector: u64) -> String {
    EXCEPTIONS.get(vector as usize).map_or(format!("interrupt {vector:#x}"), |name| (*name).into())
}
