//! MXBI: a memory image, with labels for debugging.

use alloc::{borrow::Cow, format, string::String, vec::Vec};

use crate::{
    FormatError, WriteError,
    isa::{Op, RETIRED_OPCODES},
    machine::MEMORY_SIZE,
    reader::{Reader, Unit, fit},
};

pub(crate) const MAGIC: &[u8; 4] = b"MXBI";

/// A name for an address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    /// The name.
    pub name: String,
    /// The address.
    pub address: u16,
}

/// A program, ready to run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Binary<'a> {
    /// Memory from address 0. The rest is zero.
    pub image: Cow<'a, [u8]>,
    /// The debug labels, if it was linked with them.
    pub labels: Vec<Label>,
}

impl<'a> Binary<'a> {
    /// Whether `file` is a bare image of all memory, as binaries were before MXBI. It has no magic,
    /// but it starts with an opcode, and unlike text it has zeros and no byte-order mark.
    pub fn is_headerless(file: &[u8]) -> bool {
        file.len() == MEMORY_SIZE
            && (Op::from_code(file[0]).is_some() || RETIRED_OPCODES.contains(&file[0]))
            && file.contains(&0)
            && !file.starts_with(b"\xFF\xFE")
    }

    /// Reads a binary, with or without a header.
    ///
    /// # Errors
    ///
    /// If the file is not a binary, or is truncated or malformed.
    pub fn parse(file: &'a [u8]) -> Result<Self, FormatError> {
        if Self::is_headerless(file) {
            return Ok(Self { image: file.into(), labels: Vec::new() });
        }
        let mut reader = Reader::new(file);
        if reader.array("the magic").as_ref() != Ok(MAGIC) {
            return Err(FormatError::Magic("MXBI"));
        }
        let length = reader.word("the code length")?;
        let label_length = reader.word("the label count")?;
        let has_labels = reader.flag("the debug flag")?;
        // 65,536 does not fit the field, so it is stored as FFFF, or overflowed to 0.
        let whole = length == u16::MAX || (length == 0 && reader.remaining() >= MEMORY_SIZE);
        let image = reader.bytes(if whole { MEMORY_SIZE } else { length.into() }, "the code")?;

        let read_labels = |unit: Unit| {
            let mut reader = reader;
            reader.table(label_length, unit, |reader| {
                let length = reader.word("a label's length")?;
                Ok(Label {
                    name: reader.name(length.into(), "a label's name")?,
                    address: reader.word("a label's address")?,
                })
            })
        };
        // A label takes at least four bytes, so a count never equals the table's size.
        let labels = match has_labels {
            true if usize::from(label_length) == reader.remaining() => read_labels(Unit::Bytes)?,
            true => read_labels(Unit::Entries).or_else(|error| {
                read_labels(Unit::Bytes)
                    .ok()
                    .filter(|_| reader.remaining() < 2 * usize::from(label_length))
                    .ok_or(error)
            })?,
            false => Vec::new(),
        };
        Ok(Self { image: image.into(), labels })
    }

    /// The binary as a file, with all 64 KiB of memory.
    ///
    /// # Errors
    ///
    /// If a length or a count is too large for its field.
    pub fn to_bytes(&self) -> Result<Vec<u8>, WriteError> {
        if self.image.len() > MEMORY_SIZE {
            return Err(WriteError::TooLarge {
                field: "the image's size",
                value: self.image.len(),
            });
        }
        let count: u16 = fit("the number of labels", self.labels.len())?;
        let mut file =
            [&MAGIC[..], &[0xFF, 0xFF], &count.to_le_bytes(), &[u8::from(count > 0)]].concat();
        let end = file.len() + MEMORY_SIZE;
        file.extend_from_slice(&self.image);
        file.resize(end, 0);
        for Label { name, address } in &self.labels {
            file.extend(fit::<u16>("a label's length", name.len())?.to_le_bytes());
            file.extend(name.as_bytes());
            file.extend(address.to_le_bytes());
        }
        Ok(file)
    }

    /// The binary without its borrow of the file.
    pub fn into_owned(self) -> Binary<'static> {
        Binary { image: self.image.into_owned().into(), labels: self.labels }
    }

    /// The image without the zeros at its end.
    pub fn used_image(&self) -> &[u8] {
        &self.image[..self.image.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
    }
}

impl Label {
    /// `address` and the nearest of `labels` before it, such as `0x001b (_gcd+3)`.
    pub fn locate(labels: &[Self], address: u16) -> String {
        match labels
            .iter()
            .filter(|label| label.address <= address)
            .max_by_key(|label| label.address)
        {
            Some(label) if label.address == address => format!("{address:#06x} ({})", label.name),
            Some(label) => format!("{address:#06x} ({}+{})", label.name, address - label.address),
            None => format!("{address:#06x}"),
        }
    }
}
