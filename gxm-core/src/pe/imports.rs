//! Finds out what an executable wants from DLLs, to name it in the refusal.

use alloc::{
    format,
    string::{String, ToString},
};

use object::{
    LittleEndian as LE, Pod, ReadRef,
    pe::{self, ImageDelayloadDescriptor, ImageImportDescriptor, ImageThunkData64},
    read::pe::{DataDirectories, ImageThunkData},
};

use super::{Error, Section, sections::data_at};

/// The most bytes of a name that are shown.
const MAX_NAME: usize = 100;

/// The first import, such as `ExitProcess from KERNEL32.dll`. GNU ld writes a table even for none.
pub fn first(
    directories: &DataDirectories<'_>,
    sections: &[Section<'_>],
) -> Result<Option<String>, Error> {
    if let Some(directory) = directories.get(pe::IMAGE_DIRECTORY_ENTRY_IMPORT) {
        let import: &ImageImportDescriptor = read(sections, directory.virtual_address.get(LE))?;
        if !import.is_null() {
            return describe(sections, import.name.get(LE), import.first_thunk.get(LE)).map(Some);
        }
    }
    if let Some(directory) = directories.get(pe::IMAGE_DIRECTORY_ENTRY_DELAY_IMPORT) {
        let import: &ImageDelayloadDescriptor = read(sections, directory.virtual_address.get(LE))?;
        if !import.is_null() {
            let thunks = import.import_name_table_rva.get(LE);
            return describe(sections, import.dll_name_rva.get(LE), thunks).map(Some);
        }
    }
    Ok(None)
}

fn describe(sections: &[Section<'_>], library: u32, thunks: u32) -> Result<String, Error> {
    let library =
        name(sections, library).ok_or(Error::Damaged("an imported DLL's name is missing"))?;
    let thunk: Option<&ImageThunkData64> = read(sections, thunks).ok();
    // A function's name follows a hint of two bytes.
    let function = thunk
        .filter(|thunk| !thunk.is_ordinal())
        .and_then(|thunk| name(sections, thunk.address() + 2));
    Ok(match function {
        Some(function) => format!("{function} from {library}"),
        None => library,
    })
}

fn read<'a, T: Pod>(sections: &[Section<'a>], rva: u32) -> Result<&'a T, Error> {
    data_at(sections, rva)
        .and_then(|data| data.read_at(0).ok())
        .ok_or(Error::Damaged("the import table is outside the sections"))
}

fn name(sections: &[Section<'_>], rva: u32) -> Option<String> {
    let data = data_at(sections, rva)?;
    let length = data.iter().take(MAX_NAME).take_while(|&&byte| byte != 0).count();
    (length > 0).then(|| data[..length].escape_ascii().to_string())
}
