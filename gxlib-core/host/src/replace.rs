//! Puts a file in place whole or not at all.

use std::{
    fs::{File, Permissions},
    io,
    os::unix::fs::PermissionsExt,
    path::Path,
};

use tempfile::NamedTempFile;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file in the same folder as `path`, which disappears unless it is published.
pub fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    // The folder itself first, or its error would name the draft.
    folder_of(path).metadata()?;
    tempfile::Builder::new()
        .prefix(".gx-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder_of(path))
}

/// Makes `draft` durable, then gives it the name `path`.
pub fn publish(draft: NamedTempFile, path: &Path, replace: bool) -> io::Result<()> {
    draft.as_file().sync_all()?;
    if replace { draft.persist(path) } else { draft.persist_noclobber(path) }?;
    File::open(folder_of(path))?.sync_all()
}
