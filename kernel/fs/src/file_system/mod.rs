//! The tree of files.

mod writing;

use alloc::{boxed::Box, string::String, vec::Vec};

use gx_platform::reserve;
use gxlib_core::{Damage, DosTime, disk::Device, path};

use crate::{
    Bytes, Error, Path,
    changes::{self, Change, Changes},
    store::Store,
    volume::Volume,
};

/// A file's size and date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileInfo {
    /// Its size in bytes.
    pub size: usize,
    /// When it was last written.
    pub modified: DosTime,
}

/// A name in a folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// The name.
    pub name: String,
    /// `None` for a folder.
    pub file: Option<FileInfo>,
}

/// Every file that the kernel can see.
#[derive(Default)]
pub struct FileSystem {
    /// Each is all there is in its folder.
    mounts: Vec<Volume>,
    store: Option<Store>,
    /// Whether anything has been saved without a disk, and whether the user has been told.
    saved_in_memory: bool,
    warned: bool,
    ramdisk: Option<Volume>,
    changes: Changes,
    touched: bool,
    /// About how many bytes removed files have left as holes in the heap.
    freed: usize,
}

impl FileSystem {
    /// Makes `library` the root, and returns any damage that still leaves it readable.
    pub fn set_ramdisk(&mut self, library: Bytes) -> Result<Option<Damage>, Error> {
        let volume = Volume { folder: Path::default(), bytes: library };
        let damage = volume.library()?.damage();
        self.ramdisk = Some(volume);
        Ok(damage)
    }

    /// Takes the files of a disk, and keeps every later change on it. After an error it is unused.
    pub fn set_disk(&mut self, device: Box<dyn Device>) -> Result<(), Error> {
        let mut store = Store(device);
        self.changes = store.load()?;
        self.store = Some(store);
        Ok(())
    }

    /// Once, after the first save without a disk: what to tell the user.
    pub fn take_warning(&mut self) -> Option<&'static str> {
        (self.saved_in_memory && !core::mem::replace(&mut self.warned, true)).then_some(
            "There is no disk, so files last only until power-off; --disk FILE keeps them.",
        )
    }

    /// Whether a file was ever written or removed, or a library mounted.
    pub fn is_touched(&self) -> bool {
        self.touched
    }

    /// Shows a library as a new folder.
    pub fn mount(&mut self, library: Bytes, folder: &Path) -> Result<Option<Damage>, Error> {
        if self.mounts.len() >= crate::MAX_MOUNTS {
            return Err(Error::TooManyMounts);
        } else if self.folder(folder).is_some()
            || self.find(folder).is_some_and(|(found, _)| found.key() == folder.key())
        {
            return Err(Error::Exists);
        }
        self.check_new_file(folder)?;
        let volume = Volume { folder: folder.clone(), bytes: library };
        let damage = volume.library()?.damage();
        self.mounts.push(volume);
        self.touched = true;
        Ok(damage)
    }

    /// Takes a mounted library away.
    pub fn unmount(&mut self, folder: &Path) -> Result<(), Error> {
        let index = self
            .mounts
            .iter()
            .position(|volume| volume.folder.key() == folder.key())
            .ok_or(Error::NotMounted)?;
        self.mounts.remove(index);
        Ok(())
    }

    /// The folders that libraries are mounted at.
    pub fn mounts(&self) -> impl Iterator<Item = &Path> {
        self.mounts.iter().map(|volume| &volume.folder)
    }

    fn mount_of(&self, path: &Path) -> Option<&Volume> {
        self.mounts
            .iter()
            .find(|volume| path::strip_folder(path.as_str(), volume.folder.as_str()).is_some())
    }

    /// The ramdisk's bytes.
    pub fn ramdisk(&self) -> Option<&Bytes> {
        self.ramdisk.as_ref().map(|volume| &volume.bytes)
    }

    /// A file's contents.
    pub fn read(&self, path: &Path) -> Result<Bytes, Error> {
        match self.find(path) {
            Some((_, contents)) => contents,
            None => Err(self.why_no_file(path)),
        }
    }

    /// Whether there is a file at `path`, readable or not.
    pub fn is_file(&self, path: &Path) -> bool {
        self.find(path).is_some()
    }

    /// The file at `path`, as its folder lists it.
    pub fn item(&self, path: &Path) -> Option<Item> {
        let (found, _) = self.find(path)?;
        let mut item = None;
        self.walk(|file, info| {
            if item.is_none() && file == found.as_str() {
                item = Some(Item { name: found.name().into(), file: Some(info) });
            }
        });
        item
    }

    /// The folder at `path`, in the letter case that it was made with.
    pub fn folder(&self, path: &Path) -> Option<Path> {
        let of = |file: &str| {
            path::strip_folder(file, path.as_str())
                .map(|rest| Path::new(&file[..file.len() - rest.len()]))
        };
        let mut found = path.is_root().then(Path::default);
        found =
            found.or_else(|| of(changes::saved_below(&self.changes, &path.key()).next()?.as_str()));
        if found.is_none() {
            self.walk_libraries(|file, _| found = found.take().or_else(|| of(file)));
        }
        found
    }

    /// What is in a folder, sorted by name.
    pub fn list(&self, folder: &Path) -> Result<Vec<Item>, Error> {
        let mut items: Vec<(String, Item)> = Vec::new();
        let mut allocated = Ok(());
        self.walk(|file, info| {
            let Some(rest) = path::strip_folder(file, folder.as_str()) else { return };
            let (name, file) =
                rest.split_once('/').map_or((rest, Some(info)), |(name, _)| (name, None));
            if allocated.is_err() || items.last().is_some_and(|(_, last)| last.name == name) {
                return;
            }
            if items.len().is_multiple_of(256) {
                allocated = reserve::grow(&mut items, 256).and_then(|()| reserve::check(0));
            }
            if allocated.is_ok() {
                items.push((path::fold(name), Item { name: name.into(), file }));
            }
        });
        allocated?;
        if items.is_empty() && !folder.is_root() {
            return Err(if self.is_file(folder) { Error::NotFolder } else { Error::NotFound });
        }
        reserve::check(size_of_val(items.as_slice()))?;
        // The sort is stable, so of two equal names the one that is kept is the one that is read.
        items.sort_by(|one, other| one.0.cmp(&other.0));
        items.dedup_by(|one, other| one.0 == other.0);
        Ok(items.into_iter().map(|(_, item)| item).collect())
    }

    /// Visits every file's path, without its leading `/`.
    pub fn walk(&self, mut visit: impl FnMut(&str, FileInfo)) {
        for change in self.changes.values() {
            if let Change::Saved { path, contents, modified } = change {
                visit(path.as_str(), FileInfo { size: contents.len(), modified: *modified });
            }
        }
        self.walk_libraries(visit);
    }

    /// The same without the saved files, which can be looked up by their keys.
    fn walk_libraries(&self, mut visit: impl FnMut(&str, FileInfo)) {
        for volume in &self.mounts {
            volume.walk(&mut visit);
        }
        if let Some(volume) = &self.ramdisk {
            volume.walk(&mut |file, info| {
                if self.changes.is_empty() || !self.changes.contains_key(&path::fold(file)) {
                    visit(file, info);
                }
            });
        }
    }

    /// The true path of the file that `path` finds, and its contents.
    fn find(&self, path: &Path) -> Option<(Path, Result<Bytes, Error>)> {
        if let Some(volume) = self.mount_of(path) {
            return volume.find(path);
        }
        let changed = |path: &Path| {
            self.changes.get(&path.key()).map(|change| match change {
                Change::Saved { path, contents, .. } => Some((path.clone(), Ok(contents.clone()))),
                Change::Removed => None,
            })
        };
        changed(path).unwrap_or_else(|| {
            // A library without folders finds a member by the last part alone, so the path found
            // may be another one, with a change of its own.
            let found = self.ramdisk.as_ref()?.find(path)?;
            changed(&found.0).unwrap_or(Some(found))
        })
    }

    fn why_no_file(&self, path: &Path) -> Error {
        if self.folder(path).is_some() { Error::IsFolder } else { Error::NotFound }
    }
}
