//! The console.

use alloc::{string::String, vec::Vec};
use core::fmt::{self, Write};

use crate::sys;

/// Where to print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Results.
    Output = 1,
    /// Errors.
    Errors = 2,
}

impl Stream {
    /// Prints bytes.
    pub fn write(self, mut bytes: &[u8]) {
        while let (false, Ok(count)) = (bytes.is_empty(), sys::write(self as u8, bytes)) {
            bytes = &bytes[count as usize..];
        }
    }

    /// Prints formatted text. Short lines take one call, so two programs' lines do not mix.
    pub fn print(self, text: fmt::Arguments<'_>) {
        let mut buffer = Buffer { stream: self, bytes: [0; _], used: 0 };
        // The buffer never fails, and a `Display` that does has nowhere to say so.
        let _ = buffer.write_fmt(text);
        buffer.flush();
    }
}

/// Gathers the pieces of formatted text into one write.
struct Buffer {
    stream: Stream,
    bytes: [u8; 256],
    used: usize,
}

impl Buffer {
    fn flush(&mut self) {
        self.stream.write(&self.bytes[..self.used]);
        self.used = 0;
    }
}

impl Write for Buffer {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if let Some(free) = self.bytes.get_mut(self.used..self.used + text.len()) {
            free.copy_from_slice(text.as_bytes());
            self.used += text.len();
        } else {
            self.flush();
            self.stream.write(text.as_bytes());
        }
        Ok(())
    }
}

/// Waits for a line, and returns it without its newline. `None` is the end of the input.
pub fn read_line() -> Option<String> {
    let (mut line, mut buffer) = (Vec::new(), [0; 256]);
    while !line.ends_with(b"\n")
        && let Ok(count @ 1..) = sys::read(&mut buffer)
    {
        line.extend(&buffer[..count as usize]);
    }
    (!line.is_empty()).then(|| String::from_utf8_lossy(&line).trim_end_matches('\n').into())
}

/// Prints on the console.
#[macro_export]
macro_rules! print {
    ($($text:tt)*) => { $crate::console::Stream::Output.print(format_args!($($text)*)) };
}

/// Prints a line on the console.
#[macro_export]
macro_rules! println {
    () => { $crate::print!("\n") };
    ($($text:tt)*) => { $crate::print!("{}\n", format_args!($($text)*)) };
}

/// Prints a line as an error.
#[macro_export]
macro_rules! eprintln {
    ($($text:tt)*) => { $crate::console::Stream::Errors.print(format_args!("{}\n", format_args!($($text)*))) };
}
