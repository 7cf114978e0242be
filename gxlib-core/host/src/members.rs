//! Files and folders on their way into a library.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use gxlib_core::{DosTime, Editor};
use walkdir::WalkDir;

use crate::Dates;

/// Where a new member's bytes are.
#[derive(Clone, Debug)]
pub enum Contents {
    /// In this file.
    File(PathBuf),
    /// In this file, from this offset on.
    Part(PathBuf, u64),
    /// Here.
    Bytes(Vec<u8>),
}

/// A member that is to be added.
#[derive(Clone, Debug)]
pub struct NewMember {
    /// Its path in the library.
    pub path: String,
    /// Its size in bytes.
    pub size: u64,
    /// Its date.
    pub modified: DosTime,
    /// Its bytes.
    pub contents: Contents,
}

impl NewMember {
    /// A member made of `bytes`.
    pub fn from_bytes(path: &str, bytes: Vec<u8>, modified: DosTime) -> Self {
        Self {
            path: path.into(),
            size: bytes.len() as u64,
            modified,
            contents: Contents::Bytes(bytes),
        }
    }

    /// The members for a file, or for everything in a folder, in the order of their names.
    ///
    /// They go to `place`, or under the file's or folder's own name. A `place` that is empty or
    /// ends in a separator is a folder to put a file in.
    pub fn gather(from: &Path, place: Option<&str>, dates: &Dates) -> Result<Vec<Self>> {
        let text = |path: &Path| {
            path.to_str()
                .map(str::to_owned)
                .with_context(|| format!("{}: the name is not UTF-8", path.display()))
        };
        let own_name = text(from.file_name().unwrap_or_default().as_ref())?;
        let base = match place {
            Some(folder)
                if from.is_file() && (folder.is_empty() || folder.ends_with(['/', '\\'])) =>
            {
                format!("{folder}{own_name}")
            }
            Some(place) => place.to_owned(),
            None => own_name,
        };

        let mut members = Vec::new();
        for entry in WalkDir::new(from).follow_links(true).sort_by_file_name() {
            let entry = entry.map_err(walk_error)?;
            let metadata = entry.metadata().map_err(walk_error)?;
            if metadata.is_dir() {
                continue;
            } else if !metadata.is_file() {
                bail!("{}: not a regular file", entry.path().display());
            }
            let inner = text(entry.path().strip_prefix(from)?)?;
            let parts = base
                .split(['/', '\\'])
                .chain(inner.split('/'))
                .filter(|part| !matches!(*part, "" | "."));
            let path = parts.collect::<Vec<&str>>().join("/");
            members.push(Self {
                path,
                size: metadata.len(),
                modified: dates.to_dos(metadata.modified()?),
                contents: Contents::File(entry.into_path()),
            });
        }
        Ok(members)
    }

    /// Adds it, and says whether it replaces a member.
    pub fn add_to(self, editor: &mut Editor<Contents>) -> Result<bool> {
        Ok(editor.add(&self.path, self.size, self.modified, self.contents)?)
    }
}

/// Names the path and the cause once each. `walkdir`'s own error repeats the cause.
pub fn walk_error(error: walkdir::Error) -> anyhow::Error {
    match (error.path(), error.io_error()) {
        (Some(path), Some(cause)) => anyhow::anyhow!("{}: {cause}", path.display()),
        _ => error.into(),
    }
}
