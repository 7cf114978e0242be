//! A file's contents, shared rather than copied.

use alloc::{borrow::Cow, rc::Rc, vec::Vec};
use core::ops::{Deref, Range};

/// Bytes in the ramdisk or on the heap. Cloning and slicing copy nothing.
#[derive(Clone, Debug)]
pub struct Bytes {
    whole: Rc<Cow<'static, [u8]>>,
    range: Range<usize>,
}

impl Bytes {
    /// The bytes in `range`, or as many of them as there are.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let at = |offset: usize| self.range.start + offset.min(self.len());
        Self { whole: self.whole.clone(), range: at(range.start)..at(range.end.max(range.start)) }
    }
}

impl From<&'static [u8]> for Bytes {
    fn from(bytes: &'static [u8]) -> Self {
        Self { range: 0..bytes.len(), whole: Rc::new(bytes.into()) }
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self { range: 0..bytes.len(), whole: Rc::new(bytes.into()) }
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.whole[self.range.clone()]
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
