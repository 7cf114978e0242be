//! Keeps the heap from running dry.
//!
//! A failed allocation is a panic, so work whose memory grows with its input asks here first.
//! What is left over, [`RESERVE`], covers all the small allocations that do not ask.

use alloc::vec::Vec;
use core::hint::black_box;

/// Bytes of heap that no large job may take.
pub const RESERVE: usize = 3 << 20;

/// A buffer up to this size may come from the reserve, so that `mem` and `rm` always work.
const SMALL: usize = 4096;

/// There is not enough memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("out of memory")]
pub struct OutOfMemory;

/// Succeeds if `bytes` can be allocated with the reserve to spare.
pub fn check(bytes: usize) -> Result<(), OutOfMemory> {
    let mut probe = Vec::<u8>::new();
    let result = probe.try_reserve_exact(bytes.saturating_add(RESERVE));
    black_box(probe); // Or the allocation, being unused, is optimised into a success.
    result.map_err(|_| OutOfMemory)
}

/// Makes room for `more` elements in `vector`, with the reserve to spare.
pub fn grow<T>(vector: &mut Vec<T>, more: usize) -> Result<(), OutOfMemory> {
    let needed = vector.len().saturating_add(more);
    if needed > vector.capacity() {
        let capacity = needed.max(vector.capacity() + vector.capacity() / 2);
        match capacity.saturating_mul(size_of::<T>()) {
            ..=SMALL => {}
            bytes => check(bytes)?,
        }
        vector.try_reserve_exact(capacity - vector.len()).map_err(|_| OutOfMemory)?;
    }
    Ok(())
}

/// Appends `bytes` to `vector`, with the reserve to spare.
pub fn append(vector: &mut Vec<u8>, bytes: &[u8]) -> Result<(), OutOfMemory> {
    grow(vector, bytes.len()).map(|()| vector.extend_from_slice(bytes))
}
