//! Writes an object.

use alloc::vec::Vec;

use super::{Layout, Object};
use crate::{WriteError, reader::fit};

impl Object<'_> {
    /// The object as a file: in the classic layout, or the data layout if it needs that.
    ///
    /// # Errors
    ///
    /// If a value is too large for its field, or a symbol has no address.
    pub fn to_bytes(&self) -> Result<Vec<u8>, WriteError> {
        self.to_bytes_as(if self.needs_data_layout() { Layout::Data } else { Layout::Classic })
    }

    /// The object as the assembler writes it: in the data layout, which is the only one that mcc
    /// reads, or else in the classic one.
    ///
    /// # Errors
    ///
    /// Those of [`Object::to_bytes`], and if the classic layout would lose a part of it.
    pub fn to_file(&self, is_classic: bool) -> Result<Vec<u8>, WriteError> {
        if is_classic && self.needs_data_layout() {
            return Err(WriteError::NeedsDataLayout);
        }
        self.to_bytes_as(if is_classic { Layout::Classic } else { Layout::Data })
    }

    fn needs_data_layout(&self) -> bool {
        let has_addend = self.relocations.iter().any(|relocation| relocation.addend != 0);
        has_addend || !self.data.is_empty() || !self.bss.is_empty()
    }

    /// The object in a given layout, less whatever that layout has no field for.
    ///
    /// # Errors
    ///
    /// If a value is too large for its field, or a symbol lacks an address that the layout stores.
    pub fn to_bytes_as(&self, layout: Layout) -> Result<Vec<u8>, WriteError> {
        let mut file = Writer(b"MXBO".into());
        file.count("the code length", self.code.len())?;
        file.count("the number of symbols", self.symbols.len())?;
        file.count("the number of relocations", self.relocations.len())?;
        match layout {
            Layout::Classic | Layout::Literal => file.0.push(self.entry.into()),
            Layout::Short => {}
            Layout::Data => {
                file.count("the number of bss items", self.bss.len())?;
                file.count("the number of data items", self.data.len())?;
            }
        }
        file.0.extend_from_slice(&self.code);

        for symbol in &self.symbols {
            file.name(&symbol.name)?;
            if layout != Layout::Literal {
                file.word(
                    symbol.address.ok_or_else(|| WriteError::NoAddress(symbol.name.clone()))?,
                );
            }
            file.0.push(symbol.global.into());
        }
        if layout != Layout::Data {
            for relocation in &self.relocations {
                file.word(relocation.offset);
                file.name(&relocation.name)?;
            }
            return Ok(file.0);
        }
        for relocation in &self.relocations {
            file.name(&relocation.name)?;
            file.word(relocation.offset);
            file.0.extend(relocation.addend.to_le_bytes());
            file.0.push(relocation.is_data.into());
        }
        for item in &self.bss {
            file.name(&item.name)?;
            file.word(item.size);
        }
        for item in &self.data {
            file.name(&item.name)?;
            file.count("a data item's length", item.bytes.len())?;
            file.0.extend(&item.bytes);
        }
        Ok(file.0)
    }
}

struct Writer(Vec<u8>);

impl Writer {
    fn word(&mut self, value: u16) {
        self.0.extend(value.to_le_bytes());
    }

    fn count(&mut self, field: &'static str, value: usize) -> Result<(), WriteError> {
        fit(field, value).map(|value| self.word(value))
    }

    fn name(&mut self, name: &str) -> Result<(), WriteError> {
        self.0.push(fit("a name's length", name.len())?);
        self.0.extend(name.as_bytes());
        Ok(())
    }
}
