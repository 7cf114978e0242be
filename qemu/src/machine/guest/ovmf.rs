//! What OVMF prints on COM1. It clears the screen and says what it starts, which is none of the
//! guest's output. It also reports exceptions there, and then spins.

use super::log;
use crate::machine::vm::events::Stop;

/// How the lines of its boot manager start.
const PREFIX: &[u8] = b"BdsDxe: ";
/// It says these only when what it was to boot has returned, or cannot be started.
const BOOT_FAILURES: [&str; 4] =
    ["BdsDxe: failed to ", "BdsDxe: No bootable", "\"UiApp\"", "\"EFI Internal Shell\""];
/// How its report of an exception starts, and how the last line of that does.
const EXCEPTION: [&str; 2] = ["!!!! X64 Exception Type - ", "!!!! "];
const MAX_LINE: usize = 1024;
const MAX_REPORT: usize = 4096;

#[derive(Default)]
pub struct OvmfFilter {
    /// The start of a line, while it may still be the firmware's.
    held: Vec<u8>,
    has_guest_started: bool,
    line: Vec<u8>,
    /// What has come of the report of an exception.
    report: Option<String>,
    /// Why the firmware goes no further.
    pub stop: Option<Stop>,
}

impl OvmfFilter {
    /// What of `bytes` is the guest's.
    pub fn filter(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut passed: Vec<u8> = Vec::new();
        for &byte in bytes {
            self.watch(byte);
            if self.has_guest_started {
                passed.push(byte);
                continue;
            }
            self.held.push(byte);
            match self.held[..] {
                [b'\r' | b'\n'] => self.held.clear(),
                [0x1B, _, .., last] if last.is_ascii_alphabetic() => self.held.clear(),
                [0x1B, ..] if self.held.len() < MAX_LINE => {}
                [.., b'\n'] if self.held.starts_with(PREFIX) => {
                    self.has_guest_started = self.held.starts_with(b"BdsDxe: starting ");
                    self.held.clear();
                }
                _ if PREFIX.starts_with(&self.held)
                    || (self.held.starts_with(PREFIX) && self.held.len() < MAX_LINE) => {}
                _ => {
                    passed.append(&mut self.held);
                    self.has_guest_started = true;
                }
            }
        }
        passed
    }

    fn watch(&mut self, byte: u8) {
        if byte != b'\n' {
            self.line.extend((self.line.len() < MAX_LINE).then_some(byte));
            return;
        }
        let line = String::from_utf8_lossy(&self.line).into_owned();
        self.line.clear();
        if let Some(start) =
            line.find("BdsDxe: ").filter(|_| BOOT_FAILURES.iter().any(|words| line.contains(words)))
        {
            self.stop.get_or_insert(Stop::BootFailure(line[start..].trim_end().into()));
        } else if let Some(report) = &mut self.report {
            *report += &line;
            if line.contains(EXCEPTION[1]) || report.len() > MAX_REPORT {
                self.stop.get_or_insert(exception(report));
                self.report = None;
            }
        } else {
            self.report = line.split_once(EXCEPTION[0]).map(|(_, rest)| rest.into());
        }
    }
}

/// From a report such as `0E(#PF - Page-Fault)  CPU Apic ID - 0 !!!! RIP  - 1234, CS  - 38`.
fn exception(report: &str) -> Stop {
    let vector = report.get(..2).and_then(|digits| u64::from_str_radix(digits, 16).ok());
    let words: Vec<&str> = report.split([' ', ',', '\r']).filter(|word| !word.is_empty()).collect();
    let pairs = || words.windows(3).filter(|words| words[1] == "-");
    let address = pairs()
        .find(|words| words[0] == "CR2")
        .and_then(|words| u64::from_str_radix(words[2], 16).ok());
    Stop::Exception {
        name: log::describe(vector.unwrap_or(u64::MAX), address),
        registers: pairs().map(|words| format!("{}={} ", words[0], words[2])).collect(),
    }
}
