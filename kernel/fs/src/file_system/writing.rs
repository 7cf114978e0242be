//! Changes the files, on the disk first if there is one.

use alloc::{string::String, vec::Vec};

use gx_platform::reserve;
use gxlib_core::{
    DosTime,
    disk::{self, REMOVED},
    path,
};

use super::FileSystem;
use crate::{
    Bytes, Error, Path,
    changes::{self, Change, Changes},
    volume::Volume,
};

/// Memory that files leave free, so that a full machine can still list and remove them.
const MIN_FREE_MEMORY: usize = 2 << 20;
/// About how much memory a change takes beside its contents and its path.
const CHANGE_COST: usize = 512;

impl FileSystem {
    /// Before `size` bytes are saved: joins up the holes that removed files have left, if need be.
    pub fn make_room(&mut self, size: usize) {
        let cost = |changes: &Changes| {
            changes.keys().map(|key| CHANGE_COST + 2 * key.len()).sum::<usize>()
        };
        if self.freed > size.max(MIN_FREE_MEMORY)
            && reserve::check(size.saturating_mul(2).saturating_add(MIN_FREE_MEMORY)).is_err()
            && self.freed > cost(&self.changes)
        {
            self.changes = changes::compact(core::mem::take(&mut self.changes));
            self.freed = 0;
        }
    }

    /// Creates or replaces a file, and the folders that lead to it.
    pub fn write(&mut self, path: &Path, contents: Bytes, modified: DosTime) -> Result<(), Error> {
        self.make_room(0);
        reserve::check(MIN_FREE_MEMORY)?;
        let key = path.key();
        if !matches!(self.changes.get(&key), Some(Change::Saved { .. })) {
            self.check_new_file(path)?;
        }
        self.change(key, Some(Change::Saved { path: path.clone(), contents, modified }))
    }

    /// Writes into a file, which grows to fit. A gap is filled with zeros.
    pub fn write_at(
        &mut self,
        path: &Path,
        offset: usize,
        bytes: &[u8],
        now: DosTime,
    ) -> Result<(), Error> {
        let (end, count) = (offset.saturating_add(bytes.len()), self.changes.len());
        self.make_room(bytes.len());
        reserve::check(MIN_FREE_MEMORY)?;
        if let Some(Change::Saved { path, contents, modified }) = self.changes.get_mut(&path.key())
        {
            contents.reserve(end)?;
            let is_stored = match &mut self.store {
                None => true,
                // The journal holds no gaps, so that it takes at least the room that its files do.
                Some(_) if offset > contents.len() => false,
                Some(store) => {
                    let (path, offset) = (path.as_str(), offset as u32);
                    store.append(
                        &disk::Change::Patch { path, modified: now, offset, data: bytes },
                        count,
                    )?
                }
            };
            if is_stored {
                contents.patch(offset, bytes);
                (*modified, self.touched) = (now, true);
                return Ok(());
            }
        }
        let mut contents = self.read(path)?;
        contents.reserve(end)?;
        contents.patch(offset, bytes);
        self.write(path, contents, now)
    }

    /// Removes a file.
    pub fn remove(&mut self, path: &Path) -> Result<(), Error> {
        let (found, _) = self.find(path).ok_or_else(|| self.why_no_file(path))?;
        if self.mount_of(&found).is_some() {
            return Err(Error::ReadOnly);
        }
        // Where there are folders, a file in another one is too much of a guess to remove.
        if found.key() != path.key() && self.ramdisk.as_ref().is_some_and(Volume::has_folders) {
            return Err(Error::NotFound);
        }
        let in_ramdisk = self
            .ramdisk
            .as_ref()
            .and_then(|volume| volume.find(&found))
            .is_some_and(|(at, _)| at.key() == found.key());
        if !self.changes.contains_key(&found.key()) {
            reserve::check(MIN_FREE_MEMORY)?;
        }
        self.change(found.key(), in_ramdisk.then_some(Change::Removed))
    }

    /// Moves a file, or each file in a folder, with its date. A file is written before it is removed,
    /// so an error or a power cut leaves it in at least one place.
    pub fn rename(&mut self, from: &Path, to: &Path) -> Result<(), Error> {
        let mut files: Vec<(Path, Path, DosTime)> = Vec::new();
        let mut listed: Result<(), Error> = Ok(());
        self.walk(|file, info| {
            let rest = path::strip_folder(file, from.as_str());
            if let Some(rest) = rest.or(path::same(file, from.as_str()).then_some("")) {
                match reserve::grow(&mut files, 1).and_then(|()| reserve::check(0)) {
                    Ok(()) => files.push((Path::new(file), to.join(rest), info.modified)),
                    Err(error) => listed = Err(error.into()),
                }
            }
        });
        listed?;
        if files.is_empty() {
            return Err(self.why_no_file(from));
        } else if files.iter().any(|(file, ..)| self.mount_of(file).is_some()) {
            return Err(Error::ReadOnly);
        } else if !self.is_file(from) && path::strip_folder(to.as_str(), from.as_str()).is_some() {
            return Err(Error::IntoItself);
        }
        // On a move upwards, a file may take the place of one with a shorter path, so that goes first.
        files.sort_by_cached_key(|(file, ..)| (file.key().len(), file.key()));
        // Of two members with one name, only the first can be read.
        files.dedup_by_key(|(file, ..)| file.key());
        for (file, target, modified) in files {
            self.write(&target, self.read(&file)?, modified)?;
            if target.key() != file.key() {
                self.remove(&file)?;
            }
        }
        Ok(())
    }

    /// Makes a change, and takes it back if the disk cannot keep it.
    fn change(&mut self, key: String, change: Option<Change>) -> Result<(), Error> {
        let set = |changes: &mut Changes, change: Option<Change>| match change {
            Some(change) => changes.insert(key.clone(), change),
            None => changes.remove(&key),
        };
        self.touched = true;
        self.saved_in_memory |=
            self.store.is_none() && matches!(change, Some(Change::Saved { .. }));
        let mut before = set(&mut self.changes, change);
        if let Some(store) = &mut self.store {
            let entry = match self.changes.get(&key) {
                Some(Change::Saved { path, contents, modified }) => {
                    disk::Change::Save { path: path.as_str(), modified: *modified, data: contents }
                }
                Some(Change::Removed) => disk::Change::Hide { path: &key },
                None => disk::Change::Forget { path: &key },
            };
            let appended = store.append(&entry, self.changes.len());
            let stored = appended
                .and_then(|is_stored| if is_stored { Ok(()) } else { store.save(&self.changes) });
            if stored.is_err() {
                set(&mut self.changes, before);
                return stored;
            }
        }
        let size = |change: Option<&mut Change>| match change {
            Some(Change::Saved { contents, .. }) => contents.own_size(),
            _ => 0,
        };
        self.freed =
            (self.freed + size(before.as_mut())).saturating_sub(size(self.changes.get_mut(&key)));
        Ok(())
    }

    pub(super) fn check_new_file(&self, path: &Path) -> Result<(), Error> {
        if path.is_root() {
            return Err(Error::IsFolder);
        } else if self.mount_of(path).is_some() {
            return Err(Error::ReadOnly);
        } else if path.key().split('/').next() == Some(REMOVED) {
            return Err(Error::Reserved);
        }
        let mut clash = path::fault(path.as_str()).map(Error::BadName);
        let key = path.key();
        let is_saved = |key: &str| matches!(self.changes.get(key), Some(Change::Saved { .. }));
        if changes::saved_below(&self.changes, &key).next().is_some() {
            clash = Some(Error::IsFolder);
        } else if key.match_indices('/').any(|(end, _)| is_saved(&key[..end])) {
            clash = Some(Error::NotFolder);
        }
        self.walk_libraries(|file, _| {
            if path::strip_folder(file, path.as_str()).is_some() {
                clash = Some(Error::IsFolder);
            } else if !file.is_empty() && path::strip_folder(path.as_str(), file).is_some() {
                clash = Some(Error::NotFolder);
            }
        });
        clash.map_or(Ok(()), Err)
    }
}
