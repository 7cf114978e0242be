//! The functions that an executable wants from DLLs.

use alloc::vec::Vec;
use core::fmt;

use object::{
    LittleEndian as LE, Pod, ReadRef,
    pe::{self, ImageDelayloadDescriptor, ImageImportDescriptor, ImageThunkData64},
    read::pe::{DataDirectories, ImageThunkData},
};

use super::{Error, Section, sections::data_at};

/// The most functions that an executable may import.
pub const MAX_IMPORTS: usize = 4096;
/// The most bytes of a name that are kept.
const MAX_NAME: usize = 100;
const OUTSIDE: Error = Error::Damaged("the import table is outside the sections");

/// An imported function. It displays as `ExitProcess from KERNEL32.dll`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Import<'a> {
    /// The RVA of the word that a loader sets to the function's address.
    pub slot: u32,
    library: &'a [u8],
    function: Function<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Function<'a> {
    Name(&'a [u8]),
    Ordinal(u16),
}

/// A DLL's descriptor, as RVAs.
struct Library {
    name: u32,
    /// The table that names the functions.
    lookup_table: u32,
    /// The table of slots.
    address_table: u32,
}

/// The imports, and then the delayed imports. GNU ld writes a table even for none.
pub fn read<'a>(
    directories: &DataDirectories<'_>,
    sections: &[Section<'a>],
) -> Result<Vec<Import<'a>>, Error> {
    let start = |entry: usize| directories.get(entry).map(|table| table.virtual_address.get(LE));
    let mut libraries: Vec<Library> = Vec::new();
    if let Some(rva) = start(pe::IMAGE_DIRECTORY_ENTRY_IMPORT) {
        for descriptor in table(sections, rva, ImageImportDescriptor::is_null)? {
            let (lookup_table, address_table) =
                (descriptor.original_first_thunk.get(LE), descriptor.first_thunk.get(LE));
            // Old linkers write only the slots, which then hold the names until they are set.
            let lookup_table = if lookup_table == 0 { address_table } else { lookup_table };
            libraries.push(Library { name: descriptor.name.get(LE), lookup_table, address_table });
        }
    }
    if let Some(rva) = start(pe::IMAGE_DIRECTORY_ENTRY_DELAY_IMPORT) {
        for descriptor in table(sections, rva, ImageDelayloadDescriptor::is_null)? {
            libraries.push(Library {
                name: descriptor.dll_name_rva.get(LE),
                lookup_table: descriptor.import_name_table_rva.get(LE),
                address_table: descriptor.import_address_table_rva.get(LE),
            });
        }
    }
    let mut imports: Vec<Import<'a>> = Vec::new();
    for library in &libraries {
        read_library(library, sections, &mut imports)?;
    }
    Ok(imports)
}

fn read_library<'a>(
    library: &Library,
    sections: &[Section<'a>],
    imports: &mut Vec<Import<'a>>,
) -> Result<(), Error> {
    let name_at = |rva: u32| name(sections, rva).ok_or(Error::Damaged("an import has no name"));
    let library_name = name_at(library.name)?;
    let thunks =
        table(sections, library.lookup_table, |thunk: &ImageThunkData64| thunk.raw() == 0)?;
    if imports.len() + thunks.len() > MAX_IMPORTS {
        return Err(Error::TooManyImports);
    }
    let slots = data_at(sections, library.address_table).ok_or(OUTSIDE)?;
    if slots.len() < size_of_val(thunks) {
        return Err(OUTSIDE);
    }
    for (thunk, slot) in thunks.iter().zip((library.address_table..).step_by(8)) {
        let function = if thunk.is_ordinal() {
            Function::Ordinal(thunk.ordinal())
        } else {
            // The name follows a hint of two bytes.
            Function::Name(name_at(thunk.address() + 2)?)
        };
        imports.push(Import { slot, library: library_name, function });
    }
    Ok(())
}

/// The entries at `rva`, up to the one that ends them.
fn table<'a, T: Pod>(
    sections: &[Section<'a>],
    rva: u32,
    is_end: fn(&T) -> bool,
) -> Result<&'a [T], Error> {
    let data = data_at(sections, rva).ok_or(OUTSIDE)?;
    let entries: &[T] = data.read_slice_at(0, data.len() / size_of::<T>()).map_err(|()| OUTSIDE)?;
    match entries.iter().take(MAX_IMPORTS + 1).position(is_end) {
        Some(count) => Ok(&entries[..count]),
        None if entries.len() > MAX_IMPORTS => Err(Error::TooManyImports),
        None => Err(OUTSIDE),
    }
}

/// The NUL-ended name at `rva`, unless it is empty.
pub fn name<'a>(sections: &[Section<'a>], rva: u32) -> Option<&'a [u8]> {
    let data = data_at(sections, rva)?;
    let length = data.iter().take(MAX_NAME).take_while(|&&byte| byte != 0).count();
    (length > 0).then(|| &data[..length])
}

impl fmt::Display for Import<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.function {
            Function::Name(name) => write!(f, "{}", name.escape_ascii())?,
            Function::Ordinal(number) => write!(f, "function {number}")?,
        }
        write!(f, " from {}", self.library.escape_ascii())
    }
}
