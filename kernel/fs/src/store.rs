//! Keeps the changes on a disk, as a library of the saved files and a journal.

use alloc::{boxed::Box, string::String, vec::Vec};

use gx_platform::reserve;
use gxlib_core::{
    DosTime, Editor, Library,
    disk::{self, Device, Disk, REMOVED},
    limits,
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
        let (mut bytes, mut journal) = (Vec::<u8>::new(), Vec::<u8>::new());
        reserve::grow(&mut bytes, disk.library().count())?;
        disk.read_library(self.0.as_mut(), |piece| bytes.extend_from_slice(piece))?;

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

        reserve::grow(&mut journal, disk.journal().count())?;
        disk.read_journal(self.0.as_mut(), |piece| journal.extend_from_slice(piece))?;
        for entry in disk::changes(&journal) {
            replay(&mut changes, entry?)?;
        }
        Ok(changes)
    }

    /// Adds to the journal, if there is room, and says whether there was. `count` is how many changes
    /// there are in all.
    pub fn append(&mut self, entry: &disk::Change<'_>, count: usize) -> Result<bool, Error> {
        // Near the limit of a library's members, only writing one shows whether they still fit.
        Ok(count + 3 < limits::MEMBERS
            && Disk::open(self.0.as_mut())?.append(self.0.as_mut(), entry)?)
    }

    /// Writes a whole library. It returns only once `changes` would survive a power cut.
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

fn replay(changes: &mut Changes, entry: disk::Change<'_>) -> Result<(), Error> {
    reserve::check(MEMBER_COST)?;
    match entry {
        disk::Change::Save { path, modified, data } => {
            let (path, mut contents) = (Path::new(path), Vec::<u8>::new());
            reserve::append(&mut contents, data)?;
            changes.insert(path.key(), Change::Saved { path, contents: contents.into(), modified });
        }
        disk::Change::Patch { path, modified: now, offset, data } => {
            const MISSING: disk::Error =
                disk::Error::Damaged("its journal changes bytes that are not there");
            let file = changes.get_mut(&Path::new(path).key());
            let Some(Change::Saved { contents, modified, .. }) = file else {
                return Err(MISSING.into());
            };
            if offset as usize > contents.len() {
                return Err(MISSING.into());
            }
            contents.reserve(offset as usize + data.len())?;
            contents.patch(offset as usize, data);
            *modified = now;
        }
        disk::Change::Hide { path } => drop(changes.insert(path.into(), Change::Removed)),
        disk::Change::Forget { path } => drop(changes.remove(path)),
        _ => {}
    }
    Ok(())
}
