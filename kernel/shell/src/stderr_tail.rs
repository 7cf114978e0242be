//! The end of what a program printed as errors, which explains its fault or panic.

use alloc::{string::String, vec::Vec};

/// How many bytes are kept.
const MAX_BYTES: usize = 2048;
/// How the message of a Rust program's panic starts.
const PANIC: &str = "panicked at ";

#[derive(Default)]
pub struct StderrTail(Vec<u8>);

impl StderrTail {
    /// Takes the errors of a step. Those of the last one are the kernel's, and say it all.
    pub fn add(&mut self, errors: &[u8], is_last_step: bool) {
        if is_last_step && !errors.is_empty() {
            self.0.clear();
        }
        let errors = &errors[errors.len().saturating_sub(MAX_BYTES)..];
        self.0.drain(..(self.0.len() + errors.len()).saturating_sub(MAX_BYTES));
        self.0.extend_from_slice(errors);
    }

    /// From the start of a panic's message, if there is one.
    pub fn cause(&self) -> String {
        let text = String::from_utf8_lossy(&self.0);
        text[text.rfind(PANIC).unwrap_or(0)..].trim_end().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cause_is_bounded_and_leaves_out_what_came_before() {
        let mut tail = StderrTail::default();
        for _ in 0..3 {
            tail.add(&[b'x'; MAX_BYTES - 1], false);
        }
        tail.add(&[b'y'; 2 * MAX_BYTES], false);
        assert_eq!(tail.cause(), "y".repeat(MAX_BYTES));
        tail.add(b"panicked at a.rs:\n", false);
        tail.add(b"why\n", false);
        tail.add(b"", true);
        assert_eq!(tail.cause(), "panicked at a.rs:\nwhy");
        tail.add(b"page fault\n", true);
        assert_eq!(tail.cause(), "page fault");
    }
}
