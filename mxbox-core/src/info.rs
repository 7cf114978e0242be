//! Tells objects from binaries, and describes both for `mxinfo` and `gx mx info`.

use core::fmt;

use crate::{Binary, FormatError, Object, binary, machine::MEMORY_SIZE};

/// An MxsxllBox file. It displays as its description.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum File<'a> {
    /// An MXBO object.
    Object(Object<'a>),
    /// An MXBI binary, or a headerless image.
    Binary(Binary<'a>),
}

impl<'a> File<'a> {
    /// Whether `file` starts with one of the magics.
    pub fn has_magic(file: &[u8]) -> bool {
        matches!(file.first_chunk(), Some(b"MXBO" | b"MXOB" | b"MXBI"))
    }

    /// Reads either kind. Some old objects carry the binaries' magic: a file with that magic is
    /// an object if it is one to the last byte and not a binary to the last byte.
    ///
    /// # Errors
    ///
    /// If the file is neither kind, or is truncated or malformed.
    pub fn parse(file: &'a [u8]) -> Result<Self, FormatError> {
        if Binary::is_headerless(file) {
            return Binary::parse(file).map(Self::Binary);
        }
        if !Self::has_magic(file) {
            return Err(FormatError::Magic("MXBO or MXBI"));
        }
        if !file.starts_with(binary::MAGIC) {
            return Object::parse(file).map(Self::Object);
        }
        let binary = Binary::parse(file);
        let is_exact = |binary: &Binary<'_>| {
            let labels: usize = binary.labels.iter().map(|label| label.name.len() + 4).sum();
            binary.image.len() == MEMORY_SIZE || 9 + binary.image.len() + labels == file.len()
        };
        if !binary.as_ref().is_ok_and(is_exact)
            && let Ok(object) = Object::parse(file)
        {
            return Ok(Self::Object(object));
        }
        binary.map(Self::Binary)
    }

    /// Its description, which also tells if `file`, that it was read from, has no header.
    pub fn describe(&self, file: &[u8]) -> impl fmt::Display {
        Description { file: self, is_headerless: Binary::is_headerless(file) }
    }

    /// The object that it has to be, for linking.
    ///
    /// # Errors
    ///
    /// [`FormatError::NotAnObject`] if it is a binary.
    pub fn into_object(self) -> Result<Object<'static>, FormatError> {
        match self {
            Self::Object(object) => Ok(object.into_owned()),
            Self::Binary(_) => Err(FormatError::NotAnObject),
        }
    }

    /// At most how much memory parsing `bytes` bytes takes, for callers that must not run out.
    pub fn memory_needed(bytes: usize) -> usize {
        bytes.saturating_mul(40)
    }
}

impl fmt::Display for File<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Description { file: self, is_headerless: false }.fmt(f)
    }
}

struct Description<'a> {
    file: &'a File<'a>,
    is_headerless: bool,
}

impl fmt::Display for Description<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.file {
            File::Object(object) => describe_object(object, f),
            File::Binary(binary) => {
                let format = if self.is_headerless { "headerless image" } else { "MXBI binary" };
                writeln!(f, "Format: {format}")?;
                writeln!(
                    f,
                    "Image: {} bytes, {} up to the last that is not 0",
                    binary.image.len(),
                    binary.used_image().len()
                )?;
                writeln!(f, "Labels: {}", binary.labels.len())?;
                binary
                    .labels
                    .iter()
                    .try_for_each(|label| writeln!(f, "  {:#06x}  {}", label.address, label.name))
            }
        }
    }
}

fn describe_object(object: &Object<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    writeln!(f, "Format: MXBO object, {} layout", object.layout.name())?;
    writeln!(f, "Code: {} bytes{}", object.code.len(), if object.entry { ", entry" } else { "" })?;
    writeln!(f, "Symbols: {}", object.symbols.len())?;
    for symbol in &object.symbols {
        match symbol.address {
            Some(address) => write!(f, "  {address:#06x}")?,
            None => write!(f, "  ??????")?,
        }
        writeln!(f, "  {}  {}", if symbol.global { "global" } else { "local " }, symbol.name)?;
    }
    writeln!(f, "Relocations: {}", object.relocations.len())?;
    for relocation in &object.relocations {
        write!(f, "  {:#06x}  {}", relocation.offset, relocation.name)?;
        if relocation.addend == 0 { writeln!(f)? } else { writeln!(f, "{:+}", relocation.addend)? }
    }
    let aliases = object.aliases();
    for (alias, item) in &aliases {
        writeln!(f, "Alias: {alias}, of {item}")?;
    }
    object
        .data
        .iter()
        .try_for_each(|item| writeln!(f, "Data: {}, {} bytes", item.name, item.bytes.len()))?;
    for item in object.bss.iter().filter(|item| !aliases.contains_key(&*item.name)) {
        writeln!(f, "Bss: {}, {} bytes", item.name, item.size)?;
    }
    Ok(())
}
