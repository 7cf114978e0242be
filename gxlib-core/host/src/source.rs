//! Reads a library from a file, a piece at a time.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Write},
    ops::Range,
    path::Path,
};

use gxlib_core::{Library, ReadError, Source, disk};

use crate::at::At;

/// How much is read at once.
pub(crate) const BUFFER: usize = 256 << 10;

/// A file, or the part of one that is a library.
#[derive(Debug)]
pub struct FileSource {
    file: File,
    part: Range<u64>,
    is_on_disk: bool,
}

impl FileSource {
    /// Opens a whole file.
    pub fn open(path: &Path) -> io::Result<Self> {
        // Checked first, because opening a pipe would wait for a writer.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("not a regular file"));
        }
        let file = File::open(path)?;
        Ok(Self { part: 0..file.metadata()?.len(), file, is_on_disk: false })
    }

    /// Opens a library: a whole file, or if that is a disk, the library on it.
    pub fn open_library(path: &Path) -> anyhow::Result<Self> {
        let whole = Self::open(path)?;
        // A library may hold a disk, and so have a disk's record where a disk would.
        if Library::read(&whole).is_ok() {
            return Ok(whole);
        }
        match crate::disk::library(&whole.file) {
            Err(disk::Error::NotADisk) => Ok(whole),
            library => Ok(library?),
        }
    }

    pub(crate) fn on_disk(file: File, part: Range<u64>) -> Self {
        Self { file, part, is_on_disk: true }
    }

    /// Whether it is the library on a disk.
    pub fn is_on_disk(&self) -> bool {
        self.is_on_disk
    }

    /// The file.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Copies the bytes in `range`, and tells `progress` how many after each piece.
    pub fn copy(
        &self,
        range: Range<u64>,
        to: &mut impl Write,
        progress: &impl Fn(u64),
    ) -> io::Result<()> {
        let mut buffer = vec![0; BUFFER.min((range.end - range.start) as usize)];
        for offset in range.clone().step_by(BUFFER) {
            let piece = &mut buffer[..BUFFER.min((range.end - offset) as usize)];
            self.file.read_exact_at(piece, self.part.start + offset)?;
            to.write_all(piece)?;
            progress(piece.len() as u64);
        }
        Ok(())
    }
}

impl Source for FileSource {
    fn size(&self) -> u64 {
        self.part.end - self.part.start
    }

    fn bytes(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>, ReadError> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        match self.file.read_exact_at(&mut bytes, self.part.start + range.start) {
            Ok(()) => Ok(bytes.into()),
            Err(error) => Err(ReadError::Source { offset: range.start, cause: error.to_string() }),
        }
    }
}
