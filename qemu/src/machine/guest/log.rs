//! Reads QEMU's log of exceptions, of KVM's exits, and of writes to the UARTs and the keyboard
//! controller.

use std::time::{Duration, Instant};

use crate::machine::vm::events::Stop;

const KEYBOARD_RESET: u64 = 0xFE;
/// How the line for `KVM_EXIT_SHUTDOWN`, a triple fault, ends.
const KVM_SHUTDOWN: &str = ", reason 8\n";
const DOUBLE_FAULT: u64 = 8;
const PAGE_FAULT: u64 = 14;
/// A triple fault takes at most this many exceptions.
const MAX_CHAIN: usize = 6;
/// Logging an interrupt takes some fifty times as long as taking it. This many in this time are too many.
const STORM: (u32, Duration) = (300, Duration::from_millis(100));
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

/// What the log has said since the last reset.
#[derive(Default)]
pub struct Log {
    /// Whether it shows writes to devices. Fedora and RHEL build QEMU without that.
    has_writes: bool,
    pub has_kvm_exits: bool,
    /// The bytes of the verdict, lowest first.
    verdict: Vec<u8>,
    is_verdict_whole: bool,
    has_triple_faulted: bool,
    /// The guest runs on for a few instructions after it has, and may triple-fault to make sure.
    has_asked_for_reset: bool,
    /// The instruction at which the latest exceptions came, and those.
    address: u64,
    chain: Vec<String>,
    /// An exception that has been raised, and not yet delivered.
    raised: Option<u64>,
    /// How many interrupts there have been since that time.
    recent: Option<(u32, Instant)>,
}

impl Log {
    /// Takes one line.
    pub fn add(&mut self, line: &[u8]) {
        if self.has_writes && self.verdict.is_empty() && line.starts_with(b"serial_write ") {
            // There is one for each byte that is printed.
            return;
        }
        if line.starts_with(b"Triple fault") && !self.has_triple_faulted {
            // Exceptions are no longer logged, so those that are known are old ones.
            (self.has_triple_faulted, self.chain) = (true, Vec::new());
        }
        // Most lines are dumps of registers, which start with a capital.
        if line.first().is_some_and(u8::is_ascii_uppercase) {
            return;
        }
        let line = String::from_utf8_lossy(line);
        let number = |key: &str| {
            let digits = line.split_once(key)?.1.split_whitespace().next()?;
            u64::from_str_radix(digits.trim_start_matches("0x"), 16).ok()
        };
        if let Some((_, write)) = line.split_once("serial_write ") {
            self.add_write(write);
        } else if line.contains("kvm_run_exit ") && line.contains(", reason ") {
            self.has_kvm_exits = true;
            self.has_triple_faulted |= line.ends_with(KVM_SHUTDOWN);
        } else if line.contains("pckbd_kbd_write_command ") {
            self.has_asked_for_reset |= number("_command ") == Some(KEYBOARD_RESET);
        } else if self.has_triple_faulted {
            // Other processors run on for a moment.
        } else if line.starts_with("check_exception") {
            self.raised = number(" new ");
            if number(" old: ") == Some(DOUBLE_FAULT) {
                self.chain.extend(self.raised.map(name));
                self.has_triple_faulted = true;
            }
        } else if let (Some(vector), Some(address)) = (number(": v="), number(" pc=")) {
            self.recent = match self.recent {
                Some((count, since)) if since.elapsed() < STORM.1 => Some((count + 1, since)),
                _ => Some((1, Instant::now())),
            };
            if address != self.address || self.chain.len() > MAX_CHAIN {
                (self.address, self.chain) = (address, Vec::new());
            }
            // The second of two faults is delivered as a double fault.
            self.chain.extend(self.raised.take().filter(|&raised| raised != vector).map(name));
            self.chain.push(describe(vector, number(" CR2=")));
        }
    }

    /// Takes a write to a UART. Versions of QEMU word it differently, but give the register and then
    /// the value. Any other wording counts as no log of writes, so that no verdict is cut unnoticed.
    fn add_write(&mut self, text: &str) {
        let mut bytes =
            text.split("0x").skip(1).map(|rest| u8::from_str_radix(rest.get(..2)?, 16).ok());
        let (Some(Some(register)), Some(Some(value))) = (bytes.next(), bytes.next()) else {
            return;
        };
        self.has_writes = true;
        if !self.verdict.is_empty() && !self.is_verdict_whole {
            // A wide write reaches the UART's registers one after the other.
            let is_next: bool = usize::from(register) == self.verdict.len();
            self.verdict.extend(is_next.then_some(value));
            self.is_verdict_whole = !is_next || self.verdict.len() == size_of::<u32>();
        }
    }

    /// Whether the guest takes so many interrupts that logging them slows it down.
    pub fn is_costly(&self) -> bool {
        self.recent.is_some_and(|(count, _)| count >= STORM.0)
    }

    /// Notes that the guest has just written `byte` to the exit port. The next lines have the rest.
    pub fn begin_verdict(&mut self, byte: u8) {
        self.verdict = vec![byte];
    }

    pub fn verdict(&self) -> Stop {
        let value = self.verdict.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte));
        Stop::Verdict { value, mask: if self.has_writes { u32::MAX } else { 0xFF } }
    }

    /// What a reset by the guest was.
    pub fn reset(&self) -> Stop {
        if self.has_triple_faulted && !self.has_asked_for_reset {
            return Stop::TripleFault(
                (!self.chain.is_empty()).then(|| (self.chain.join(", then "), self.address)),
            );
        }
        Stop::Reset
    }
}

/// An exception in words. `cr2` matters only for a page fault.
pub fn describe(vector: u64, cr2: Option<u64>) -> String {
    match cr2.filter(|_| vector == PAGE_FAULT) {
        Some(address) => format!("{} on {address:#x}", name(vector)),
        None => name(vector),
    }
}

fn name(vector: u64) -> String {
    EXCEPTIONS.get(vector as usize).map_or(format!("interrupt {vector:#x}"), |name| (*name).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_wording_of_a_write_gives_the_whole_verdict_or_says_that_it_does_not() {
        for (wording, value, mask) in [
            ("serial_write write addr 0xR val 0xV\n", 0x1_0010, u32::MAX),
            ("12@3.4:serial_write [0xR] <- 0xV\n", 0x1_0010, u32::MAX),
            ("serial_write register R, value V\n", 0x10, 0xFF),
        ] {
            let line = |register, byte| wording.replace('R', register).replace('V', byte);
            let mut log = Log::default();
            log.add(line("00", "10").as_bytes());
            log.begin_verdict(0x10);
            for (register, byte) in [("01", "00"), ("02", "01"), ("03", "00"), ("00", "11")] {
                log.add(line(register, byte).as_bytes());
            }
            assert_eq!(log.verdict(), Stop::Verdict { value, mask }, "{wording}");
        }
    }
}
