//! The section table, which says where each part of the file goes in the image.

use alloc::{string::ToString, vec::Vec};
use core::fmt;

use object::{LittleEndian as LE, ReadRef, pe, read::pe::SectionTable};

use super::Error;

/// The most sections that an executable may have.
pub const MAX_SECTIONS: usize = 96;

/// A part of the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Section<'a> {
    /// Its name, such as `.text`.
    pub name: &'a [u8],
    /// Where it starts in the image.
    pub rva: u32,
    /// Its size in the image.
    pub size: u32,
    /// Its first bytes. The rest are zero.
    pub data: &'a [u8],
    file_offset: u32,
    is_code: bool,
}

impl Section<'_> {
    /// Whether it is marked as executable.
    pub fn is_code(&self) -> bool {
        self.is_code
    }
}

/// Reads the sections of an image of `image_size` bytes. None overlaps another, so copying them
/// all takes no longer than filling the image.
pub fn read<'a>(
    file: &'a [u8],
    table: &SectionTable<'a>,
    image_size: u32,
) -> Result<Vec<Section<'a>>, Error> {
    if table.len() > MAX_SECTIONS {
        return Err(Error::TooManySections);
    }
    let mut sections: Vec<Section<'a>> = Vec::new();
    let mut end: u32 = 0;
    for header in table.iter() {
        let (rva, virtual_size) = header.pe_address_range();
        let raw_size = header.size_of_raw_data.get(LE);
        // Some linkers leave the virtual size out.
        let size = if virtual_size == 0 { raw_size } else { virtual_size };
        if rva < end {
            return Err(Error::Damaged("sections overlap, or are out of order"));
        }
        end = rva.saturating_add(size);
        if end > image_size {
            return Err(Error::Damaged("a section is outside the image"));
        }
        let file_offset = header.pointer_to_raw_data.get(LE);
        let stored = if file_offset == 0 { 0 } else { raw_size.min(size) };
        let data = file
            .read_bytes_at(file_offset.into(), stored.into())
            .map_err(|()| Error::Damaged("a section is cut short"))?;
        let is_code = header.characteristics.get(LE).contains(pe::IMAGE_SCN_MEM_EXECUTE);
        sections.push(Section { name: header.raw_name(), rva, size, data, file_offset, is_code });
    }
    Ok(sections)
}

/// The stored bytes from `rva` to the end of its section.
pub fn data_at<'a>(sections: &[Section<'a>], rva: u32) -> Option<&'a [u8]> {
    let section = sections.iter().rfind(|section| section.rva <= rva)?;
    section.data.get((rva - section.rva) as usize..)
}

/// Where the byte at `file_offset` goes in the image.
pub fn rva_of(sections: &[Section<'_>], file_offset: usize) -> Option<u32> {
    sections.iter().find_map(|section| {
        let offset = file_offset.checked_sub(section.file_offset as usize)?;
        (offset < section.data.len()).then(|| section.rva + offset as u32)
    })
}

impl fmt::Display for Section<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, rva, size, .. } = self;
        write!(f, "{:8} at RVA {rva:#010x}, {size} bytes", name.escape_ascii().to_string())
    }
}
