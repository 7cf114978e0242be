//! Disk files.

use std::{
    collections::HashSet,
    fs::{File, TryLockError},
    io::{self, Write},
    path::Path,
};

use anyhow::{Result, bail, ensure};
use gxlib_core::{
    Editor, Library,
    disk::{self, Change, Device, Disk, Error, REMOVED},
    path,
};

use crate::{FileSource, at::At, draft_beside, publish};

struct FileDevice<'a>(&'a File, u64);

fn failure(error: io::Error) -> Error {
    Error::Device(error.to_string())
}

impl Device for FileDevice<'_> {
    fn size(&self) -> u64 {
        self.1
    }

    fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        self.0.read_exact_at(buffer, offset).map_err(failure)
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        self.0.write_all_at(bytes, offset).map_err(failure)
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.0.sync_data().map_err(failure)
    }
}

/// Checks a disk from end to end, and returns its library. If it has a journal, that is a copy with
/// the changes made.
pub(crate) fn library(file: &File) -> Result<FileSource, Error> {
    let mut device = FileDevice(file, file.metadata().map_err(failure)?.len());
    let disk = Disk::open(&mut device)?;
    if disk.journal().is_empty() {
        disk.read(&mut device, |_| {})?;
        return Ok(FileSource::on_disk(file.try_clone().map_err(failure)?, disk.library()));
    }
    let mut merged: Vec<u8> = Vec::new();
    disk.read(&mut device, |piece| merged.extend_from_slice(piece))?;
    let mut copy = tempfile::tempfile().map_err(failure)?;
    copy.write_all(&merged).map_err(failure)?;
    Ok(FileSource::on_disk(copy, 0..merged.len() as u64))
}

/// Checks a disk from end to end. Returns the bytes that are in use, and the folded paths at which it
/// has saved or removed a file.
fn survey(file: &File) -> Result<(u64, HashSet<String>)> {
    let mut device = FileDevice(file, file.metadata()?.len());
    let (disk, mut journal) = (Disk::open(&mut device)?, Vec::<u8>::new());
    disk.read_library(&mut device, |_| {})?;
    disk.read_journal(&mut device, |piece| journal.extend_from_slice(piece))?;
    let mut paths = changed_paths(&FileSource::on_disk(file.try_clone()?, disk.library()))?;
    for change in disk::changes(&journal) {
        match change? {
            Change::Save { path, .. } | Change::Hide { path } => paths.insert(path::fold(path)),
            Change::Forget { path } => paths.remove(&path::fold(path)),
            _ => false,
        };
    }
    Ok((disk.journal().end - disk.library().start, paths))
}

/// A sound disk that no other machine can open for as long as this lives.
#[derive(Debug)]
pub struct ClaimedDisk {
    /// Locked.
    file: File,
    /// The size of the library and the journal on it.
    pub used: u64,
    /// The folded paths at which it has saved or removed a file.
    changed: HashSet<String>,
}

impl ClaimedDisk {
    /// Claims the disk at `path`. If nothing is there, makes one that holds `capacity` bytes.
    pub fn claim(path: &Path, capacity: u32) -> Result<Self> {
        if !path.exists() {
            let draft = draft_beside(path)?;
            let size = Disk::device_size(capacity);
            draft.as_file().set_len(size)?;
            Disk::format(
                &mut FileDevice(draft.as_file(), size),
                &Editor::<&[u8]>::new().finish()?.to_vec(&[]),
            )?;
            publish(draft, path, false)?;
        }
        ensure!(path.is_file(), "not a regular file");
        let file = File::options().read(true).write(true).open(path)?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => bail!("the disk is in use by another machine"),
            locked => locked?,
        }
        let (used, changed) = survey(&file)?;
        Ok(Self { file, used, changed })
    }

    /// Whether the kernel will see the disk's version of `path`, and not the ramdisk's.
    pub fn hides(&self, path: &str) -> bool {
        self.changed.contains(&path::fold(path))
    }
}

fn changed_paths(source: &FileSource) -> Result<HashSet<String>> {
    let library = Library::read(source)?;
    let mut paths: HashSet<String> =
        library.entries().map(|entry| path::fold(&entry.path)).collect();
    if let Some(list) = library.find(REMOVED) {
        let removed = library.data(&list.member, source)?;
        paths.extend(String::from_utf8_lossy(&removed).lines().map(String::from));
    }
    Ok(paths)
}

impl Drop for ClaimedDisk {
    fn drop(&mut self) {
        // Closing is not enough: a child that another thread is just starting shares the lock.
        let _ = self.file.unlock();
    }
}
