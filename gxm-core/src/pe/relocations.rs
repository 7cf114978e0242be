//! Base relocations: the places in an image that hold an absolute address.
//!
//! `object`'s iterator takes an empty or unpadded block for damage, but a linker may write one just
//! to mark an image as relocatable. So the blocks are walked here.

use core::iter;

use object::{
    LittleEndian as LE,
    pe::{self, BaseRelocationType, ImageBaseRelocation, ImageFileHeader},
    pod,
    read::pe::DataDirectories,
};

use super::{Error, Section, sections::data_at};

/// The most relocations that an executable may have, which bounds the time that loading takes.
pub const MAX_RELOCATIONS: usize = 1 << 20;

/// A little-endian address, to which a loader adds the distance that it has moved the image by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relocation {
    /// Where it is in the image.
    pub rva: u32,
    /// Its size in bytes: 8 or 4.
    pub size: usize,
}

/// Blocks of relocations that have been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table<'a>(&'a [u8]);

impl<'a> Table<'a> {
    /// The table of an image of `image_size` bytes, unless it has none.
    pub fn read(
        header: &ImageFileHeader,
        directories: &DataDirectories<'_>,
        sections: &[Section<'a>],
        image_size: u32,
    ) -> Result<Option<Self>, Error> {
        let is_stripped = header.characteristics.get(LE).contains(pe::IMAGE_FILE_RELOCS_STRIPPED);
        let directory = directories.get(pe::IMAGE_DIRECTORY_ENTRY_BASERELOC);
        let (rva, size) = directory.map_or((0, 0), |directory| directory.address_range());
        if is_stripped || size == 0 {
            return Ok(None);
        }
        let table = data_at(sections, rva)
            .and_then(|data| data.get(..size as usize))
            .map(Self)
            .ok_or(Error::Damaged("the relocation table is outside the sections"))?;

        let mut count: usize = 0;
        for block in table.blocks() {
            let (page, entries) = block?;
            count += entries.len();
            if count > MAX_RELOCATIONS {
                return Err(Error::TooManyRelocations);
            }
            for &entry in entries {
                if let Some(Relocation { rva, size }) = decode(page, entry)?
                    && rva.saturating_add(size as u32) > image_size
                {
                    return Err(Error::Damaged("a relocation is outside the image"));
                }
            }
        }
        Ok(Some(table))
    }

    pub fn iter(&self) -> impl Iterator<Item = Relocation> {
        self.blocks().flatten().flat_map(|(page, entries)| {
            entries.iter().filter_map(move |&entry| decode(page, entry).ok().flatten())
        })
    }

    /// Each block's page and entries. An error is the last item.
    fn blocks(&self) -> impl Iterator<Item = Result<(u32, &'a [[u8; 2]]), Error>> {
        let mut rest: &[u8] = self.0;
        iter::from_fn(move || {
            // Zeros may pad the table.
            if rest.iter().all(|&byte| byte == 0) {
                return None;
            }
            let block =
                pod::from_bytes::<ImageBaseRelocation>(rest).ok().and_then(|(header, _)| {
                    let (block, after) =
                        rest.split_at_checked(header.size_of_block.get(LE) as usize)?;
                    let entries = block.get(size_of::<ImageBaseRelocation>()..)?.as_chunks().0;
                    Some((header.virtual_address.get(LE), entries, after))
                });
            let Some((page, entries, after)) = block else {
                rest = &[];
                return Some(Err(Error::Damaged("a block of relocations has a wrong size")));
            };
            rest = after;
            Some(Ok((page, entries)))
        })
    }
}

/// An entry holds a type above 12 bits of offset. `None` is padding.
fn decode(page: u32, entry: [u8; 2]) -> Result<Option<Relocation>, Error> {
    let entry = u16::from_le_bytes(entry);
    let size: usize = match BaseRelocationType(entry >> 12) {
        pe::IMAGE_REL_BASED_ABSOLUTE => return Ok(None),
        pe::IMAGE_REL_BASED_HIGHLOW => 4,
        pe::IMAGE_REL_BASED_DIR64 => 8,
        other => return Err(Error::Relocation(other.0)),
    };
    Ok(Some(Relocation { rva: page.saturating_add((entry & 0xFFF).into()), size }))
}
