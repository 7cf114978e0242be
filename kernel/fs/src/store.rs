//! Keeps the changes on a disk, as a library of the saved files.

use alloc::{boxed::Box, string::String, vec::Vec};

use gx_platform::reserve;
use gxlib_core::{
    DosTime, Editor, Library,
    disk::{Device, Disk, REMOVED},
};

use crate::{
    Bytes, Error, Path,
    changes::{Change, Changes},
};

/// About how much memory each member takes while a library is read or planned.
const MEMBER_COST: usize = 1024;

pub struct Store(pub Box<dyn Device>);

impl Store {
    pub fn load(&mut self) -> Result<Changes, Error> {
        let disk = Disk::open(self.0.as_mut())?;
        let mut bytes = Vec::new();
        reserve::grow(&mut bytes, disk.library().count())?;
        disk.read(self.0.as_mut(), |piece| bytes.extend_from_slice(piece))?;

        let bytes = Bytes::from(bytes);
        let library = Library::read(&*bytes)?;
        reserve::check(library.members().len() * MEMBER_COST)?;
        let mut changes = Changes::new();
        for entry in library.entries() {
            let range = library.range(&entry.member)?;
            let (path, contents) =
                (Path::new(&entry.path), bytes.slice(range.start as usize..range.end as usize));
            if entry.path == REMOVED {
                changes.extend(
                    String::from_utf8_lossy(&contents)
                        .lines()
                        .map(|key| (key.into(), Change::Removed)),
                );
            } else {
                changes.insert(
                    path.key(),
                    Change::Saved { path, contents, modified: entry.member.modified },
                );
            }
        }
        Ok(changes)
    }

    /// Returns only once `changes` would survive a power cut.
    pub fn save(&mut self, changes: &Changes) -> Result<(), Error> {
        reserve::check(changes.len() * MEMBER_COST)?;
        let removed: String = changes
            .iter()
            .filter(|(_, change)| matches!(change, Change::Removed))
            .flat_map(|(key, _)| [key, "\n"])
            .collect();
        let mut editor = Editor::<&[u8]>::new();
        editor.keep_case();
        for change in changes.values() {
            if let Change::Saved { path, contents, modified } = change {
                editor.add(path.as_str(), contents.len() as u64, *modified, contents)?;
            }
        }
        if !removed.is_empty() {
            editor.add(REMOVED, removed.len() as u64, DosTime::UNKNOWN, removed.as_bytes())?;
        }
        let plan = editor.finish()?;
        Ok(Disk::open(self.0.as_mut())?.commit(self.0.as_mut(), plan.size, plan.slices(&[]))?)
    }
}
