//! A file's contents, shared rather than copied.

use alloc::{borrow::Cow, rc::Rc, vec::Vec};
use core::ops::{Deref, Range};

use gx_platform::reserve::{self, OutOfMemory};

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

    /// Makes room for a [`Bytes::patch`] that ends at `end`. Shared bytes are copied for that.
    pub(crate) fn reserve(&mut self, end: usize) -> Result<(), OutOfMemory> {
        let length = self.len();
        if let Some(own) = self.own() {
            return reserve::grow(own, end.saturating_sub(length));
        }
        let mut copy: Vec<u8> = Vec::new();
        reserve::grow(&mut copy, end.max(length))?;
        copy.extend_from_slice(self);
        *self = copy.into();
        Ok(())
    }

    /// Overwrites or adds `bytes` at `offset`, right after [`Bytes::reserve`].
    pub(crate) fn patch(&mut self, offset: usize, bytes: &[u8]) {
        let Some(own) = self.own() else { return };
        own.resize(own.len().max(offset + bytes.len()), 0);
        own[offset..][..bytes.len()].copy_from_slice(bytes);
        self.range = 0..own.len();
    }

    /// How many bytes dropping it would free.
    pub(crate) fn own_size(&mut self) -> usize {
        self.own().map_or(0, |own| own.capacity())
    }

    /// A copy in the lowest place that the heap has for it, if it has one. That leaves this empty.
    pub(crate) fn relocate(&mut self) -> Self {
        let mut copy: Vec<u8> = Vec::new();
        match self.own() {
            Some(own) if copy.try_reserve_exact(own.len()).is_ok() => {
                copy.extend_from_slice(&core::mem::take(own));
                self.range = 0..0;
                copy.into()
            }
            _ => self.clone(),
        }
    }

    /// The vector, if these are all of its bytes and nobody else has it.
    fn own(&mut self) -> Option<&mut Vec<u8>> {
        match Rc::get_mut(&mut self.whole) {
            Some(Cow::Owned(own)) if self.range == (0..own.len()) => Some(own),
            _ => None,
        }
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
