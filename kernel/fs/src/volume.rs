//! A library, seen as a folder.

use alloc::borrow::Cow;

use gxlib_core::{Library, Member, ReadError, path};

use crate::{Bytes, Error, FileInfo, Path};

#[derive(Debug)]
pub struct Volume {
    pub folder: Path,
    pub bytes: Bytes,
}

impl Volume {
    /// Opening is so cheap that it is done for each use, and nothing is kept in between.
    pub fn library(&self) -> Result<Library<'_>, ReadError> {
        Library::read(&*self.bytes)
    }

    pub fn has_folders(&self) -> bool {
        self.library().is_ok_and(|library| library.table_index().is_some())
    }

    /// The true path of the member that `wanted` finds, and its contents.
    pub fn find(&self, wanted: &Path) -> Option<(Path, Result<Bytes, Error>)> {
        let inner = path::strip_folder(wanted.as_str(), self.folder.as_str())?;
        let library = self.library().ok()?;
        let entry = library.find(inner)?;
        let range = library.range(&entry.member).map_err(Error::from);
        Some((
            self.folder.join(&entry.path),
            range.map(|range| self.bytes.slice(range.start as usize..range.end as usize)),
        ))
    }

    /// Visits each member's path from the root.
    pub fn walk(&self, visit: &mut dyn FnMut(&str, FileInfo)) {
        let Ok(library) = self.library() else { return };
        for entry in library.entries() {
            let Member { size, modified, .. } = entry.member;
            let info = FileInfo { size: size.try_into().unwrap_or(0), modified };
            // A damaged 8.3 name may hold separators, but it names no folder.
            let inner = match entry.path {
                Cow::Owned(name) if name.contains(['/', '\\']) => {
                    name.replace(['/', '\\'], "_").into()
                }
                path => path,
            };
            if self.folder.is_root() {
                visit(&inner, info)
            } else {
                visit(&[self.folder.as_str(), &inner].join("/"), info)
            }
        }
    }
}
