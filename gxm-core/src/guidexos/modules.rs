//! The `.modules` section of a NativeAOT program, which lists what to set up before its entry.
//!
//! The section holds the addresses of headers. A header has rows, and each row has a kind and an
//! array of pointers.

use alloc::vec::Vec;

use crate::pe::{Executable, Section};

const ROW_COUNT_OFFSET: u32 = 12;
const HEADER_SIZE: u32 = 16;
const ROW_SIZE: u32 = 24;
/// The kinds of row that matter: `GCStaticRegion` and `EagerCctor`.
const STATICS: u32 = 201;
const CONSTRUCTORS: u32 = 205;
/// The low bits of a static's slot.
const UNINITIALISED: u64 = 1;
const HAS_INITIAL_DATA: u64 = 2;

/// Why the table cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum ModulesError {
    #[error("the .modules table is damaged: {0} is outside the image")]
    Outside(&'static str),
    #[error("the .modules table is damaged: a row ends before it starts")]
    Backwards,
    #[error("the .modules table is damaged: a static object has a size of {0} bytes")]
    StaticSize(u32),
    #[error("the .modules table has more than the limit of {} entries", Modules::MAX_ENTRIES)]
    TooManyEntries,
}

/// What to set up, in this order. All addresses are RVAs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Modules {
    /// The objects that hold the static fields.
    pub statics: Vec<Static>,
    /// The functions to call.
    pub constructors: Vec<u32>,
}

/// An object to allocate. Its address goes in a new word, and that word's address in the slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Static {
    /// The slot.
    pub slot: u32,
    /// Its type, whose address is its first word.
    pub object_type: u32,
    /// Its size in bytes, at least 8.
    pub size: u32,
    /// Where the `size - 16` bytes are that follow its type. Without them it is zeroed.
    pub initial_data: Option<u32>,
}

pub fn section<'a>(executable: &Executable<'a>) -> Option<Section<'a>> {
    executable.sections.iter().copied().find(|section| section.name == b".modules")
}

impl Modules {
    /// The most headers, rows and pointers that a table may have in all.
    pub const MAX_ENTRIES: usize = 1 << 16;

    /// Reads the table. A file without one has nothing to set up.
    ///
    /// # Errors
    /// If an address in it is outside the image, or it has more than [`Self::MAX_ENTRIES`].
    pub fn read(executable: &Executable<'_>) -> Result<Self, ModulesError> {
        let mut reader = Reader { executable, modules: Self::default(), entries: 0 };
        if let Some(Section { rva, size, .. }) = section(executable) {
            for entry in (0..size / 8).map(|index| rva + index * 8) {
                if executable.word_at(entry) == Some(0) {
                    break;
                }
                reader.read_header(reader.pointer(entry, "a header")?)?;
            }
        }
        Ok(reader.modules)
    }
}

struct Reader<'a> {
    executable: &'a Executable<'a>,
    modules: Modules,
    entries: usize,
}

impl Reader<'_> {
    fn read_header(&mut self, header: u32) -> Result<(), ModulesError> {
        let row_count = u32::from(self.word(header + ROW_COUNT_OFFSET, "a header")? as u16);
        self.count(1 + row_count)?;
        for row in (0..row_count).map(|index| header + HEADER_SIZE + index * ROW_SIZE) {
            let kind = self.word(row, "a row")? as u32;
            if kind == STATICS || kind == CONSTRUCTORS {
                self.read_row(row, kind)?;
            }
        }
        Ok(())
    }

    fn read_row(&mut self, row: u32, kind: u32) -> Result<(), ModulesError> {
        if self.word(row + 8, "a row")? == self.word(row + 16, "a row")? {
            return Ok(());
        }
        let start: u32 = self.pointer(row + 8, "the start of a row")?;
        let end: u32 = self.pointer(row + 16, "the end of a row")?;
        self.count(end.checked_sub(start).ok_or(ModulesError::Backwards)? / 8)?;
        for entry in (start..end).step_by(8) {
            if kind == CONSTRUCTORS {
                let constructor: u32 = self.pointer(entry, "a constructor")?;
                self.modules.constructors.push(constructor);
            } else {
                self.read_static(self.pointer(entry, "a static's slot")?)?;
            }
        }
        Ok(())
    }

    fn read_static(&mut self, slot: u32) -> Result<(), ModulesError> {
        let value: u64 = self.word(slot, "a static's slot")?;
        if value & UNINITIALISED == 0 {
            return Ok(());
        }
        let object_type = self.executable.rva_of(value & !(UNINITIALISED | HAS_INITIAL_DATA));
        let object_type: u32 = object_type.ok_or(ModulesError::Outside("a static's type"))?;
        let size = (self.word(object_type, "a static's type")? >> 32) as u32;
        let has_data: bool = value & HAS_INITIAL_DATA != 0;
        if size < if has_data { 16 } else { 8 } {
            return Err(ModulesError::StaticSize(size));
        }
        let mut initial_data: Option<u32> = None;
        if has_data {
            let start: u32 = self.pointer(slot + 8, "a static's data")?;
            if size - 16 > self.executable.size - start {
                return Err(ModulesError::Outside("a static's data"));
            }
            initial_data = Some(start);
        }
        self.modules.statics.push(Static { slot, object_type, size, initial_data });
        Ok(())
    }

    fn count(&mut self, more: u32) -> Result<(), ModulesError> {
        self.entries += more as usize;
        if self.entries > Modules::MAX_ENTRIES { Err(ModulesError::TooManyEntries) } else { Ok(()) }
    }

    fn word(&self, rva: u32, what: &'static str) -> Result<u64, ModulesError> {
        self.executable.word_at(rva).ok_or(ModulesError::Outside(what))
    }

    fn pointer(&self, rva: u32, what: &'static str) -> Result<u32, ModulesError> {
        self.executable.pointer_at(rva).ok_or(ModulesError::Outside(what))
    }
}
