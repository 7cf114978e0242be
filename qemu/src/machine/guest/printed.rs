//! All that another kernel has printed, and whether a forbidden text is among it.

use std::io;

use crate::output;

/// At most how many bytes of its line are shown on each side of a forbidden text.
const CONTEXT: usize = 200;

pub struct Printed {
    bytes: Vec<u8>,
    forbidden: Vec<Vec<u8>>,
    /// Which of those came first, and where.
    found: Option<(usize, usize)>,
}

impl Printed {
    pub fn new(forbidden: Vec<Vec<u8>>) -> Self {
        Self { bytes: Vec::new(), forbidden, found: None }
    }

    pub fn add(&mut self, bytes: &[u8]) -> io::Result<()> {
        let searched = self.bytes.len();
        output::check_size(searched + bytes.len())?;
        self.bytes.extend(bytes);
        let find = |(index, text): (usize, &Vec<u8>)| {
            let from = searched.saturating_sub(text.len() - 1);
            Some((
                index,
                from + self.bytes[from..].windows(text.len()).position(|bytes| bytes == text)?,
            ))
        };
        self.found = self.found.or_else(|| {
            self.forbidden.iter().enumerate().filter_map(find).min_by_key(|found| found.1)
        });
        Ok(())
    }

    /// Keeps only what the search still needs.
    pub fn forget(&mut self) {
        if self.found.is_none() {
            let needed = self.forbidden.iter().map(Vec::len).max().unwrap_or(0) + CONTEXT;
            self.bytes.drain(..self.bytes.len().saturating_sub(needed));
        }
    }

    /// With LF for CRLF.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).replace("\r\n", "\n")
    }

    /// The complaint about a forbidden text, with the line that it is in.
    pub fn violation(&self) -> Option<String> {
        let (index, start) = self.found?;
        let (text, is_in_line) = (&self.forbidden[index], |byte: &&u8| **byte != b'\n');
        let end = start + text.len();
        let before = self.bytes[..start].iter().rev().take(CONTEXT).take_while(is_in_line).count();
        let after = self.bytes[end..].iter().take(CONTEXT).take_while(is_in_line).count();
        let line = strip_ansi_escapes::strip(&self.bytes[start - before..end + after]);
        let (text, line) = (String::from_utf8_lossy(text), String::from_utf8_lossy(&line));
        Some(format!("the guest has printed the forbidden text {text:?}: {}", line.trim()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_found_however_it_is_split() {
        let output = [&[b'.'; 999][..], b"\r\n[1] PANIC: no heap\r\nOops"].concat();
        for size in [1, 2, 3, 1007, 2000] {
            let mut printed = Printed::new(vec![b"Oops".into(), b"PANIC".into()]);
            for piece in output.chunks(size) {
                printed.add(piece).unwrap();
                printed.forget();
            }
            assert!(
                printed.violation().unwrap().ends_with("\"PANIC\": [1] PANIC: no heap"),
                "{size}"
            );
        }
    }
}
