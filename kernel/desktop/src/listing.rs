//! A folder's contents, as the file dialog and the browser show them.

use alloc::{string::String, vec::Vec};

use gx_fs::{Error, FileSystem, Item, Path};
use gx_platform::reserve;

/// At most how much memory an item's row takes, beside its name.
const ROW_BYTES: usize = 192;

/// The way up, then the folders, then the files. A folder that is gone still has the way up.
pub fn of(folder: &Path, files: &FileSystem) -> Result<Vec<Item>, Error> {
    let mut items = match files.list(folder) {
        Err(Error::NotFound | Error::NotFolder) => Vec::new(),
        items => items?,
    };
    reserve::check(items.len() * ROW_BYTES)?;
    items.sort_by_key(|item| item.file.is_some());
    if !folder.is_root() {
        items.insert(0, Item { name: "..".into(), file: None });
    }
    Ok(items)
}

/// An item's name, which for a folder ends in `/`.
pub fn name(item: Item) -> String {
    if item.file.is_some() { item.name } else { item.name + "/" }
}
