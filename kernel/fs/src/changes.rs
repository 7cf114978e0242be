//! What has been saved and removed since the ramdisk was made.

use alloc::{collections::BTreeMap, string::String, vec::Vec};

use gxlib_core::DosTime;

use crate::{Bytes, Path};

/// The change at each folded path.
pub type Changes = BTreeMap<String, Change>;

#[derive(Clone, Debug)]
pub enum Change {
    Saved {
        path: Path,
        contents: Bytes,
        modified: DosTime,
    },
    /// A member of the ramdisk is hidden.
    Removed,
}

/// The saved files below the folder with this key, which is not the root.
pub fn saved_below<'a>(changes: &'a Changes, key: &str) -> impl Iterator<Item = &'a Path> {
    // The slash is the character before the digit 0.
    changes.range([key, "/"].concat()..[key, "0"].concat()).filter_map(|(_, change)| match change {
        Change::Saved { path, .. } => Some(path),
        Change::Removed => None,
    })
}

/// The same changes, moved down the heap so that its holes join up.
///
/// The heap hands out its lowest free block. Nothing small of the old ones is freed before the end,
/// or the new ones would take its place between the files.
pub fn compact(mut old: Changes) -> Changes {
    let copy = |(key, change): (&String, &Change)| {
        let change = match change {
            Change::Saved { path, modified, .. } => Change::Saved {
                path: path.clone(),
                contents: Bytes::from(&[][..]),
                modified: *modified,
            },
            Change::Removed => Change::Removed,
        };
        (key.clone(), change)
    };
    let mut new = Changes::new();
    new.extend(old.iter().map(copy));
    let mut files: Vec<(&mut Bytes, &mut Bytes)> = Vec::with_capacity(old.len());
    for pair in old.values_mut().zip(new.values_mut()) {
        if let (Change::Saved { contents: from, .. }, Change::Saved { contents: to, .. }) = pair {
            files.push((from, to));
        }
    }
    files.sort_unstable_by_key(|(from, _)| from.as_ptr());
    for (from, to) in files {
        *to = from.relocate();
    }
    new
}
