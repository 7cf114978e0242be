//! The one bounds-checked way to read both file formats, and their errors.

use alloc::string::String;

/// Why a file is not an object or a binary.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum FormatError {
    #[error("not an MxsxllBox file: the magic at offset 0 is not {0}")]
    Magic(&'static str),
    #[error("it is a binary, not an object")]
    NotAnObject,
    #[error("truncated: the file ends inside {field} at offset {offset}")]
    Truncated { field: &'static str, offset: usize },
    #[error("{field} at offset {offset} is {value}, not 0 or 1")]
    Flag { field: &'static str, offset: usize, value: u8 },
    #[error("the relocation at offset {offset} patches {target:#06x}, which is outside the code")]
    RelocationOutside { offset: usize, target: u16 },
    #[error("{count} bytes at offset {offset} belong to no table")]
    Leftover { offset: usize, count: usize },
}

impl FormatError {
    /// How far into the file the reader got.
    pub(crate) fn offset(&self) -> usize {
        match *self {
            Self::Magic(_) | Self::NotAnObject => 0,
            Self::Truncated { offset, .. }
            | Self::Flag { offset, .. }
            | Self::RelocationOutside { offset, .. }
            | Self::Leftover { offset, .. } => offset,
        }
    }
}

/// Why an object or a binary cannot be written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum WriteError {
    #[error("{field} is {value}, which is more than the format can store")]
    TooLarge { field: &'static str, value: usize },
    #[error("the symbol {0} has no address")]
    NoAddress(String),
    #[error("the classic layout cannot hold data items, bss items or an offset from a label")]
    NeedsDataLayout,
}

/// `value` as the type of a stored field.
pub fn fit<T: TryFrom<usize>>(field: &'static str, value: usize) -> Result<T, WriteError> {
    T::try_from(value).map_err(|_| WriteError::TooLarge { field, value })
}

/// A position in a file. Numbers are little-endian.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    rest: &'a [u8],
    pub offset: usize,
}

impl<'a> Reader<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        Self { rest: file, offset: 0 }
    }

    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    pub fn bytes(&mut self, count: usize, field: &'static str) -> Result<&'a [u8], FormatError> {
        let (bytes, rest) = self
            .rest
            .split_at_checked(count)
            .ok_or(FormatError::Truncated { field, offset: self.offset })?;
        (self.rest, self.offset) = (rest, self.offset + count);
        Ok(bytes)
    }

    pub fn array<const N: usize>(&mut self, field: &'static str) -> Result<[u8; N], FormatError> {
        self.bytes(N, field).map(|bytes| core::array::from_fn(|index| bytes[index]))
    }

    pub fn word(&mut self, field: &'static str) -> Result<u16, FormatError> {
        self.array(field).map(u16::from_le_bytes)
    }

    pub fn flag(&mut self, field: &'static str) -> Result<bool, FormatError> {
        match self.array(field)? {
            [value @ 2..=255] => Err(FormatError::Flag { field, offset: self.offset - 1, value }),
            [value] => Ok(value == 1),
        }
    }

    /// A name of `length` bytes. Control characters are escaped, so it is safe to print.
    pub fn name(&mut self, length: usize, field: &'static str) -> Result<String, FormatError> {
        let mut name = String::new();
        for character in String::from_utf8_lossy(self.bytes(length, field)?).chars() {
            if character.is_control() {
                name.extend(character.escape_default())
            } else {
                name.push(character)
            }
        }
        Ok(name)
    }

    /// A name after its length byte.
    pub fn short_name(&mut self, field: &'static str) -> Result<String, FormatError> {
        let [length] = self.array(field)?;
        self.name(length.into(), field)
    }

    pub fn finish(self) -> Result<(), FormatError> {
        if self.rest.is_empty() {
            Ok(())
        } else {
            Err(FormatError::Leftover { offset: self.offset, count: self.rest.len() })
        }
    }

    /// A table whose `length` is in the given `unit`.
    pub fn table<T>(
        &mut self,
        length: u16,
        unit: Unit,
        entry: impl Fn(&mut Self) -> Result<T, FormatError>,
    ) -> Result<alloc::vec::Vec<T>, FormatError> {
        if unit == Unit::Entries {
            return (0..length).map(|_| entry(self)).collect();
        }
        let mut table = Self { offset: self.offset, rest: self.bytes(length.into(), "a table")? };
        core::iter::from_fn(|| (table.remaining() > 0).then(|| entry(&mut table))).collect()
    }
}

/// What a table's length counts. The published formats say bytes; real files count entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Entries,
    Bytes,
}
