//! Reads whole files, up to a limit.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

/// The largest file that a tool reads whole.
pub const MAX_INPUT: u64 = 256 << 20;

/// A file, which may be a pipe, unless it has more than `limit` bytes. That is a whole number of MiB.
pub fn read_at_most(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    if file.metadata()?.len() > limit
        || file.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit
    {
        return Err(io::Error::other(format!(
            "it is larger than the limit of {} MiB",
            limit >> 20
        )));
    }
    Ok(bytes)
}
