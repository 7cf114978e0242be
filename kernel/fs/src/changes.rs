//! What has been saved and removed since the ramdisk was made.

use alloc::{collections::BTreeMap, string::String};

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
