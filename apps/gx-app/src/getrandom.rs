//! The custom backend of the `getrandom` crate.

use core::{num::NonZeroU32, slice};

use getrandom::Error;

use crate::random;

getrandom::register_custom_getrandom!(fill);

/// The backend of version 0.2.
fn fill(buffer: &mut [u8]) -> Result<(), Error> {
    random::fill(buffer).map_err(|_| Error::UNSUPPORTED)
}

/// The backend of versions 0.3 and 0.4. They share this symbol, and each has an error type of its
/// own around a nonzero 32-bit code.
///
/// # Safety
/// The `length` bytes at `start` must be free to be written. They may be uninitialised.
#[unsafe(no_mangle)]
unsafe fn __getrandom_v03_custom(start: *mut u8, length: usize) -> Result<(), NonZeroU32> {
    /// Their `Error::UNSUPPORTED`.
    const UNSUPPORTED: NonZeroU32 = NonZeroU32::new(1 << 16).unwrap();

    // SAFETY: the caller lends the bytes, and they are initialised before a slice is made of them.
    let buffer: &mut [u8] = unsafe {
        start.write_bytes(0, length);
        slice::from_raw_parts_mut(start, length)
    };
    random::fill(buffer).map_err(|_| UNSUPPORTED)
}
