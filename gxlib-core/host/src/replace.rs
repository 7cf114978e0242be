//! Puts a file in place whole or not at all.

use std::{fs, io, path::Path};

use tempfile::NamedTempFile;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file in the same folder as `path`, which disappears unless it is published.
pub fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    // The errors of `tempfile_in` would name the draft, and its files are for their owner alone.
    tempfile::Builder::new()
        .prefix(".gx-")
        .make_in(folder_of(path), |draft| fs::File::create_new(draft))
}

/// Makes `draft` durable, then gives it the name `path`.
pub fn publish(draft: NamedTempFile, path: &Path, replace: bool) -> io::Result<()> {
    draft.as_file().sync_all()?;
    if replace { draft.persist(path) } else { draft.persist_noclobber(path) }?;
    if cfg!(unix) { fs::File::open(folder_of(path))?.sync_all() } else { Ok(()) }
}
