//! What OVMF prints on COM1. It clears the screen and says what it starts, which is none of the
//! guest's output.

/// How the lines of its boot manager start.
const PREFIX: &[u8] = b"BdsDxe: ";
/// It says these only when what it was to boot has returned, or cannot be started.
const BOOT_FAILURES: [&str; 4] =
    ["BdsDxe: failed to ", "BdsDxe: No bootable", "\"UiApp\"", "\"EFI Internal Shell\""];
const MAX_LINE: usize = 1024;

#[derive(Default)]
pub struct OvmfFilter {
    /// The start of a line, while it may still be the firmware's.
    held: Vec<u8>,
    has_guest_started: bool,
    line: Vec<u8>,
    /// The line in which the firmware said that it has nothing more to boot.
    pub boot_failure: Option<String>,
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
            self.boot_failure.get_or_insert(line[start..].trim_end().into());
        }
    }
}
