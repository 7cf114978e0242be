//! What the targets share.

use std::{fmt::Display, fs, hint::black_box, path::Path};

use gxlib_core::disk::{BLOCK, Device, Error};

/// The bytes after the ELF file in an input of `symbols`.
pub const RUN_SIZE: usize = 258;

/// Formats `value`, as the tools would to print it.
pub fn show(value: impl Display) {
    black_box(value.to_string());
}

/// The value, or `None` once the error is formatted.
pub fn accepted<T>(result: Result<T, impl Display>) -> Option<T> {
    result.map_err(show).ok()
}

/// Formats the value or the error.
pub fn show_either(result: Result<impl Display, impl Display>) {
    result.map_or_else(show, show);
}

/// Hands `read` a file with this `name` and these `bytes`, alone in a temporary folder.
pub fn with_file<T>(name: &str, bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    read(&folder.path().join(name))
}

/// A block device that panics at any access that is unaligned or past its end.
pub struct Memory(pub Vec<u8>);

impl Memory {
    fn blocks(&mut self, offset: u64, length: usize) -> &mut [u8] {
        assert_eq!((offset as usize % BLOCK, length % BLOCK), (0, 0));
        &mut self.0[offset as usize..][..length]
    }
}

impl Device for Memory {
    fn size(&self) -> u64 {
        self.0.len() as u64
    }

    fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        buffer.copy_from_slice(self.blocks(offset, buffer.len()));
        Ok(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        self.blocks(offset, bytes.len()).copy_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Error> {
        Ok(())
    }
}
