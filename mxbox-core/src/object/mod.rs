//! MXBO: code that is not linked yet.

mod read;
mod write;

use alloc::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
    string::String,
    vec::Vec,
};

/// The layouts that objects are found in. Nothing in a file says which one it has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    /// Three counts and an entry byte.
    #[default]
    Classic,
    /// Classic without the entry byte.
    Short,
    /// Five counts, with data and bss items and addends.
    Data,
    /// The published table taken literally, which leaves symbols without addresses.
    Literal,
}

impl Layout {
    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Classic => "classic",
            Self::Short => "short",
            Self::Data => "data",
            Self::Literal => "literal",
        }
    }
}

/// A label that an object defines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    /// The name.
    pub name: String,
    /// Its offset in the code; `None` in the literal layout.
    pub address: Option<u16>,
    /// Whether other objects see it.
    pub global: bool,
}

/// A word of code that is to hold an address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relocation {
    /// The name whose address goes there.
    pub name: String,
    /// The word's offset in the code.
    pub offset: u16,
    /// What is added to the address.
    pub addend: i32,
    /// Whether the assembler took the name for a data or bss item.
    pub is_data: bool,
}

/// Named memory that starts as zeros.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BssItem {
    /// The name.
    pub name: String,
    /// Its size in bytes.
    pub size: u16,
}

/// Named memory with a first value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataItem {
    /// The name.
    pub name: String,
    /// The value.
    pub bytes: Vec<u8>,
}

/// An object.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Object<'a> {
    /// The layout it was read in. Writing picks its own.
    pub layout: Layout,
    /// Whether it goes first, so that the program starts with it.
    pub entry: bool,
    /// The code, with zeros where relocations go.
    pub code: Cow<'a, [u8]>,
    /// Its labels. Those of data and bss items are listed too, with address 0.
    pub symbols: Vec<Symbol>,
    /// The addresses that it needs.
    pub relocations: Vec<Relocation>,
    /// Its bss items.
    pub bss: Vec<BssItem>,
    /// Its data items.
    pub data: Vec<DataItem>,
}

impl Object<'_> {
    /// The object without its borrow of the file.
    pub fn into_owned(self) -> Object<'static> {
        Object { code: self.code.into_owned().into(), ..self }
    }

    /// The further names of items, each with the item's own. The format has no field for them, so
    /// one is an empty bss item whose symbol's address is the number, from 1, of the item's symbol.
    pub(crate) fn aliases(&self) -> BTreeMap<&str, &str> {
        let empty: BTreeSet<&str> =
            self.bss.iter().filter(|item| item.size == 0).map(|item| &*item.name).collect();
        let data = self.data.iter().map(|item| &*item.name);
        let items: BTreeSet<&str> = data.chain(self.bss.iter().map(|item| &*item.name)).collect();
        let mut aliases: BTreeMap<&str, &str> = BTreeMap::new();
        for symbol in self.symbols.iter().filter(|symbol| empty.contains(&*symbol.name)) {
            if let Some(number @ 1..) = symbol.address
                && let Some(item) = self.symbols.get(usize::from(number) - 1)
                && item.address == Some(0)
                && items.contains(&*item.name)
            {
                aliases.insert(&symbol.name, &item.name);
            }
        }
        aliases
    }
}
