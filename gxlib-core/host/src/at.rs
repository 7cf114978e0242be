//! Reads and writes at an offset, so that threads can share a file.

#[cfg(unix)]
pub use std::os::unix::fs::FileExt as At;
#[cfg(windows)]
use std::{fs::File, io, os::windows::fs::FileExt};

/// What Unix calls `FileExt`.
#[cfg(windows)]
pub trait At {
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;
    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;
}

#[cfg(windows)]
impl At for File {
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        until_done(buffer.len(), |done| self.seek_read(&mut buffer[done..], offset + done as u64))
    }

    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        until_done(bytes.len(), |done| self.seek_write(&bytes[done..], offset + done as u64))
    }
}

#[cfg(windows)]
fn until_done(length: usize, mut step: impl FnMut(usize) -> io::Result<usize>) -> io::Result<()> {
    let mut done = 0;
    while done < length {
        match step(done)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => done += count,
        }
    }
    Ok(())
}
