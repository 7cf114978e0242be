//! The changes that follow a disk's library. Each is a header, a path and data, padded to a block.

use alloc::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
    string::String,
    vec::Vec,
};

use zerocopy::{
    FromBytes, Immutable, IntoBytes,
    little_endian::{U16, U32},
};

use super::{BLOCK, Error, REMOVED};
use crate::{DosTime, Editor, Library, path};

const DAMAGED: Error = Error::Damaged("its journal makes no sense");

/// One change to a disk's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants' comments say it")]
pub enum Change<'a> {
    /// A file is created or replaced.
    Save { path: &'a str, modified: DosTime, data: &'a [u8] },
    /// A saved file is written to, at an offset that is not past its end.
    Patch { path: &'a str, modified: DosTime, offset: u32, data: &'a [u8] },
    /// A saved file is removed.
    Forget { path: &'a str },
    /// The ramdisk's file at this path is removed, and so is any that was saved there.
    Hide { path: &'a str },
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Header {
    kind: U16,
    path_length: U16,
    date: U16,
    time: U16,
    offset: U32,
    data_length: U32,
}

impl<'a> Change<'a> {
    /// Its header with its path, and its data.
    pub(super) fn encode(&self) -> (Vec<u8>, &'a [u8]) {
        let (kind, path, modified, offset, data): (u16, _, _, _, &[u8]) = match *self {
            Self::Save { path, modified, data } => (1, path, modified, 0, data),
            Self::Patch { path, modified, offset, data } => (2, path, modified, offset, data),
            Self::Forget { path } => (3, path, DosTime::UNKNOWN, 0, &[]),
            Self::Hide { path } => (4, path, DosTime::UNKNOWN, 0, &[]),
        };
        let header = Header {
            kind: kind.into(),
            path_length: (path.len() as u16).into(),
            date: modified.date.into(),
            time: modified.time.into(),
            offset: offset.into(),
            data_length: (data.len() as u32).into(),
        };
        ([header.as_bytes(), path.as_bytes()].concat(), data)
    }

    /// The change at the start of `bytes`, and what follows it.
    fn decode(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let (header, rest) = Header::read_from_prefix(bytes).ok()?;
        let (path, rest) = rest.split_at_checked(header.path_length.get().into())?;
        let (data, rest) = rest.split_at_checked(header.data_length.get() as usize)?;
        let (path, modified) = (
            str::from_utf8(path).ok()?,
            DosTime { date: header.date.get(), time: header.time.get() },
        );
        let change = match header.kind.get() {
            1 => Self::Save { path, modified, data },
            2 => Self::Patch { path, modified, offset: header.offset.get(), data },
            3 => Self::Forget { path },
            4 => Self::Hide { path },
            _ => return None,
        };
        Some((change, bytes.get((bytes.len() - rest.len()).next_multiple_of(BLOCK)..)?))
    }
}

/// The changes in a journal, oldest first. An error is the last item.
pub fn changes(mut journal: &[u8]) -> impl Iterator<Item = Result<Change<'_>, Error>> {
    core::iter::from_fn(move || {
        let decoded = (!journal.is_empty()).then(|| Change::decode(journal))?;
        journal = decoded.map_or(&[], |(_, rest)| rest);
        Some(decoded.map(|(change, _)| change).ok_or(DAMAGED))
    })
}

/// Hands over the library that `journal` makes of `bytes`.
pub(super) fn merge(
    bytes: &[u8],
    journal: &[u8],
    take: &mut dyn FnMut(&[u8]),
) -> Result<(), Error> {
    let library = Library::read(bytes).map_err(|_| DAMAGED)?;
    let mut files: BTreeMap<String, (String, DosTime, Cow<'_, [u8]>)> = BTreeMap::new();
    let mut hidden: BTreeSet<String> = BTreeSet::new();
    for entry in library.entries() {
        let data = library.data(&entry.member, bytes).map_err(|_| DAMAGED)?;
        if entry.path == REMOVED {
            hidden.extend(String::from_utf8_lossy(&data).lines().map(String::from));
        } else {
            files.insert(path::fold(&entry.path), (entry.path.into(), entry.member.modified, data));
        }
    }
    for change in changes(journal) {
        match change? {
            Change::Save { path, modified, data } => {
                hidden.remove(&path::fold(path));
                files.insert(path::fold(path), (path.into(), modified, data.into()));
            }
            Change::Patch { path, modified, offset, data } => {
                let file =
                    files.get_mut(&path::fold(path)).filter(|file| offset as usize <= file.2.len());
                let (_, date, contents) = file.ok_or(DAMAGED)?;
                let replaced = offset as usize..contents.len().min(offset as usize + data.len());
                contents.to_mut().splice(replaced, data.iter().copied());
                *date = modified;
            }
            Change::Forget { path } => drop(files.remove(&path::fold(path))),
            Change::Hide { path } => {
                files.remove(&path::fold(path));
                hidden.insert(path::fold(path));
            }
        }
    }

    let hidden: String = hidden.iter().flat_map(|key| [key, "\n"]).collect();
    let list = (!hidden.is_empty()).then_some((REMOVED, DosTime::UNKNOWN, hidden.as_bytes()));
    let mut editor = Editor::<&[u8]>::new();
    editor.keep_case();
    for (path, modified, data) in
        files.values().map(|(path, modified, data)| (&**path, *modified, &**data)).chain(list)
    {
        editor.add(path, data.len() as u64, modified, data).map_err(|_| DAMAGED)?;
    }
    editor.finish().map_err(|_| DAMAGED)?.slices(&[]).for_each(take);
    Ok(())
}
