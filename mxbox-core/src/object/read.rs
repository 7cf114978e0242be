//! Reads an object by trying each layout until one uses up the file exactly.

use alloc::vec::Vec;

use super::{BssItem, DataItem, Layout, Object, Relocation, Symbol};
use crate::{
    FormatError,
    reader::{Reader, Unit},
};

/// One way of reading a file.
#[derive(Clone, Copy)]
struct Guess {
    layout: Layout,
    addend_bytes: usize,
    unit: Unit,
}

/// In order of preference.
const GUESSES: [Guess; 7] = [
    Guess { layout: Layout::Classic, addend_bytes: 0, unit: Unit::Entries },
    Guess { layout: Layout::Short, addend_bytes: 0, unit: Unit::Entries },
    Guess { layout: Layout::Data, addend_bytes: 4, unit: Unit::Entries },
    Guess { layout: Layout::Data, addend_bytes: 2, unit: Unit::Entries },
    Guess { layout: Layout::Data, addend_bytes: 0, unit: Unit::Entries },
    Guess { layout: Layout::Literal, addend_bytes: 0, unit: Unit::Bytes },
    Guess { layout: Layout::Literal, addend_bytes: 0, unit: Unit::Entries },
];

impl<'a> Object<'a> {
    /// Reads an object in any layout. If none fits, the error is that of the one that got furthest.
    ///
    /// # Errors
    ///
    /// If the magic is wrong, or the file is truncated or malformed in every layout.
    pub fn parse(file: &'a [u8]) -> Result<Self, FormatError> {
        let mut reader = Reader::new(file);
        if !matches!(reader.array("the magic").as_ref(), Ok(b"MXBO" | b"MXOB" | b"MXBI")) {
            return Err(FormatError::Magic("MXBO"));
        }
        let mut best = Err(FormatError::Magic("MXBO"));
        for guess in GUESSES {
            best = match (best, guess.object(reader)) {
                (_, Ok(object)) if object.has_sound_names() => return Ok(object),
                (Err(_), Ok(object)) => Ok(object),
                (Err(furthest), Err(error)) if error.offset() > furthest.offset() => Err(error),
                (best, _) => best,
            };
        }
        best
    }

    /// The wrong layout can fit by chance, but then its names are empty or take in other fields,
    /// which show as escaped control characters.
    fn has_sound_names(&self) -> bool {
        let mut names = self
            .symbols
            .iter()
            .map(|symbol| &symbol.name)
            .chain(self.relocations.iter().map(|relocation| &relocation.name));
        names.all(|name| !name.is_empty() && !name.contains('\\'))
    }
}

impl Guess {
    fn object(self, mut reader: Reader<'_>) -> Result<Object<'_>, FormatError> {
        let code_length = reader.word("the code length")?;
        let symbols = reader.word("the symbol count")?;
        let relocations = reader.word("the relocation count")?;
        let (entry, bss, data) = match self.layout {
            Layout::Classic | Layout::Literal => (reader.flag("the entry byte")?, 0, 0),
            Layout::Short => (false, 0, 0),
            Layout::Data => (false, reader.word("the bss count")?, reader.word("the data count")?),
        };
        let object = Object {
            layout: self.layout,
            entry,
            code: reader.bytes(code_length.into(), "the code")?.into(),
            symbols: reader.table(symbols, self.unit, |reader| self.symbol(reader))?,
            relocations: reader
                .table(relocations, self.unit, |reader| self.relocation(reader, code_length))?,
            bss: reader.table(bss, self.unit, bss_item)?,
            data: reader.table(data, self.unit, data_item)?,
        };
        reader.finish().map(|()| object)
    }

    fn symbol(self, reader: &mut Reader<'_>) -> Result<Symbol, FormatError> {
        Ok(Symbol {
            name: reader.short_name("a symbol's name")?,
            address: (self.layout != Layout::Literal)
                .then(|| reader.word("a symbol's address"))
                .transpose()?,
            global: reader.flag("a symbol's global flag")?,
        })
    }

    fn relocation(
        self,
        reader: &mut Reader<'_>,
        code_length: u16,
    ) -> Result<Relocation, FormatError> {
        let start = reader.offset;
        let relocation = if self.layout == Layout::Data {
            Relocation {
                name: reader.short_name("a relocation's name")?,
                offset: reader.word("a relocation's offset")?,
                addend: match self.addend_bytes {
                    4 => i32::from_le_bytes(reader.array("an addend")?),
                    2 => i16::from_le_bytes(reader.array("an addend")?).into(),
                    _ => 0,
                },
                is_data: reader.flag("a relocation's data flag")?,
            }
        } else {
            Relocation {
                offset: reader.word("a relocation's offset")?,
                name: reader.short_name("a relocation's name")?,
                addend: 0,
                is_data: false,
            }
        };
        if u32::from(relocation.offset) + 2 > u32::from(code_length) {
            return Err(FormatError::RelocationOutside {
                offset: start,
                target: relocation.offset,
            });
        }
        Ok(relocation)
    }
}

fn bss_item(reader: &mut Reader<'_>) -> Result<BssItem, FormatError> {
    Ok(BssItem {
        name: reader.short_name("a bss item's name")?,
        size: reader.word("a bss item's size")?,
    })
}

fn data_item(reader: &mut Reader<'_>) -> Result<DataItem, FormatError> {
    let name = reader.short_name("a data item's name")?;
    let length = reader.word("a data item's length")?;
    Ok(DataItem { name, bytes: Vec::from(reader.bytes(length.into(), "a data item")?) })
}
