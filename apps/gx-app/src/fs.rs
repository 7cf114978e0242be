//! Files. Relative paths start in the folder that the program was started in.

use alloc::{string::String, vec::Vec};

use crate::{Error, Result, sys};

/// A file's size in bytes.
///
/// # Errors
/// [`Error::NotFound`], or [`Error::WrongKind`] for a folder.
pub fn size(path: &str) -> Result<usize> {
    sys::file_size(path).map(|size| size as usize)
}

/// Fills `buffer` from `offset` on, and returns how many bytes there were.
///
/// # Errors
/// Those of [`size`], or [`Error::Storage`] if the contents cannot be read.
pub fn read_at(path: &str, offset: usize, buffer: &mut [u8]) -> Result<usize> {
    sys::file_read(path, offset, buffer).map(|count| count as usize)
}

/// A whole file.
///
/// # Errors
/// Those of [`read_at`], or [`Error::OutOfMemory`] if the file does not fit in memory.
pub fn read(path: &str) -> Result<Vec<u8>> {
    let (mut bytes, size) = (Vec::new(), size(path)?);
    bytes.try_reserve_exact(size).map_err(|_| Error::OutOfMemory)?;
    bytes.resize(size, 0);
    let count = read_at(path, 0, &mut bytes)?;
    bytes.truncate(count);
    Ok(bytes)
}

/// Creates or replaces a file, all at once.
///
/// # Errors
/// [`Error::BadArgument`] for a name that no file can have, [`Error::WrongKind`] if a folder or
/// file is in the way, [`Error::OutOfMemory`], or [`Error::Storage`] if it cannot be stored.
pub fn write(path: &str, contents: impl AsRef<[u8]>) -> Result<()> {
    sys::file_write(path, contents.as_ref()).map(drop)
}

/// Writes into a file that exists, which grows to fit. A gap is filled with zeros.
///
/// # Errors
/// Those of [`size`] and of [`write()`].
pub fn write_at(path: &str, offset: usize, bytes: impl AsRef<[u8]>) -> Result<()> {
    sys::file_write_at(path, offset, bytes.as_ref()).map(drop)
}

/// Adds to the end of a file, which is created if it is missing.
///
/// # Errors
/// Those of [`write()`].
pub fn append(path: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
    match size(path) {
        Err(Error::NotFound) => write(path, bytes),
        end => write_at(path, end?, bytes),
    }
}

/// Removes a file.
///
/// # Errors
/// [`Error::NotFound`], [`Error::WrongKind`] for a folder, or [`Error::Storage`] if the change
/// cannot be stored.
pub fn remove(path: &str) -> Result<()> {
    sys::file_remove(path).map(drop)
}

/// The names in a folder. Those of folders end in `/`.
///
/// # Errors
/// [`Error::NotFound`], [`Error::WrongKind`] for a file, or [`Error::OutOfMemory`].
pub fn list(folder: &str) -> Result<Vec<String>> {
    let text = sys::collect(|buffer| sys::file_list(folder, buffer))?;
    Ok(String::from_utf8_lossy(&text).lines().map(String::from).collect())
}
