//! Random bytes.

use crate::{Result, abi::MAX_RANDOM_BYTES, sys};

/// Fills the whole buffer with random bytes.
///
/// # Errors
/// [`UnknownCall`](crate::Error::UnknownCall) on a host, or on a kernel with version 1 of the calls.
pub fn fill(buffer: &mut [u8]) -> Result<()> {
    for chunk in buffer.chunks_mut(MAX_RANDOM_BYTES) {
        sys::random(chunk)?;
    }
    Ok(())
}
