//! Puts a file in place whole or not at all.

use std::{fs, io, path::Path};

use tempfile::NamedTempFile;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file in the same folder as `path`, which disappears unless it is published.
pub fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    // The folder itself first, or its error would name the draft.
    folder_of(path).metadata()?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(".gx-").tempfile_in(folder_of(path))
}

/// Makes `draft` durable, then gives it the name `path`.
pub fn publish(draft: NamedTempFile, path: &Path, replace: bool) -> io::Result<()> {
    draft.as_file().sync_all()?;
    if replace { draft.persist(path) } else { draft.persist_noclobber(path) }?;
    if cfg!(unix) { fs::File::open(folder_of(path))?.sync_all() } else { Ok(()) }
}
