//! Where a library's bytes come from.

use alloc::borrow::Cow;
use core::ops::Range;

use zerocopy::FromBytes;

use crate::ReadError;

/// A library's bytes. A slice lends them; a file reads only those asked for.
pub trait Source {
    /// The number of bytes.
    fn size(&self) -> u64;

    /// Exactly the bytes in `range`.
    ///
    /// # Errors
    /// [`ReadError::Source`] if they cannot all be read.
    fn bytes(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>, ReadError>;
}

impl Source for [u8] {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn bytes(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>, ReadError> {
        let bytes = self.get(range.start as usize..range.end as usize).map(Cow::Borrowed);
        bytes.ok_or_else(|| ReadError::Source { offset: range.start, cause: "past the end".into() })
    }
}

/// The structure at `offset`, or `None` if the source ends first.
pub(crate) fn read<T: FromBytes>(
    source: &(impl Source + ?Sized),
    offset: u64,
) -> Result<Option<T>, ReadError> {
    let end = offset + size_of::<T>() as u64;
    if end > source.size() {
        return Ok(None);
    }
    Ok(T::read_from_bytes(&source.bytes(offset..end)?).ok())
}

/// The header at `offset`.
pub(crate) fn read_header<T: FromBytes>(
    source: &(impl Source + ?Sized),
    offset: u64,
) -> Result<T, ReadError> {
    read(source, offset)?
        .ok_or(ReadError::ShortHeader { needed: size_of::<T>(), present: source.size() - offset })
}
