//! The dynamic section and the relocations that it lists (System V ABI and its x86-64 supplement).
//! All addresses are offsets in the loaded image.

use alloc::{collections::BTreeMap, string::String, vec::Vec};

use super::Error;

const NEEDED: u64 = 1;
const STRINGS: u64 = 5;
const SYMBOLS: u64 = 6;
/// The tags of a table's address and of its size.
const RELA: (u64, u64) = (7, 8);
const PLT_RELA: (u64, u64) = (23, 2);
const RELR: (u64, u64) = (36, 35);
const INIT_ARRAY: (u64, u64) = (25, 27);

const R_NONE: u32 = 0;
const R_64: u32 = 1;
const R_GLOB_DAT: u32 = 6;
const R_JUMP_SLOT: u32 = 7;
const R_RELATIVE: u32 = 8;
const WEAK: u64 = 2;

/// The value of each tag that is used here.
pub struct Table(BTreeMap<u64, u64>);

fn word(image: &[u8], address: u64) -> Result<u64, Error> {
    let bytes = image.get(address as usize..).and_then(<[u8]>::first_chunk);
    bytes
        .map(|&bytes| u64::from_le_bytes(bytes))
        .ok_or(Error::Damaged("an address is outside the image"))
}

impl Table {
    pub fn read(image: &[u8], address: Option<u64>) -> Result<Self, Error> {
        let mut table = Self(BTreeMap::new());
        for entry in address.into_iter().flat_map(|address| (address..u64::MAX).step_by(16)) {
            match word(image, entry)? {
                0 => break,
                tag @ ..64 => drop(table.0.entry(tag).or_insert(word(image, entry + 8)?)),
                _ => {}
            }
        }
        match table.0.get(&NEEDED) {
            Some(&name) => Err(Error::DynamicLibrary(table.string(image, name))),
            None => Ok(table),
        }
    }

    fn string(&self, image: &[u8], offset: u64) -> String {
        let start = self.0.get(&STRINGS).map_or(u64::MAX, |strings| strings.saturating_add(offset));
        image
            .iter()
            .skip(start as usize)
            .take(100)
            .take_while(|&&byte| byte != 0)
            .flat_map(|byte| byte.escape_ascii())
            .map(char::from)
            .collect()
    }

    fn words(&self, image: &[u8], (address, size): (u64, u64)) -> Result<Vec<u64>, Error> {
        let (Some(&start), Some(&size)) = (self.0.get(&address), self.0.get(&size)) else {
            return Ok(Vec::new());
        };
        (start..start.saturating_add(size)).step_by(8).map(|address| word(image, address)).collect()
    }

    /// Stores in each pointer its target's offset, and returns where those pointers are.
    pub fn relocate(&self, image: &mut [u8]) -> Result<Vec<u32>, Error> {
        let mut pointers = Vec::new();
        for table in [RELA, PLT_RELA] {
            for &[place, info, addend] in self.words(image, table)?.as_chunks().0 {
                let target = match info as u32 {
                    R_NONE => continue,
                    R_RELATIVE => Some(addend),
                    R_64 | R_GLOB_DAT | R_JUMP_SLOT => {
                        self.symbol(image, info >> 32)?.map(|value| value.wrapping_add(addend))
                    }
                    other => return Err(Error::Relocation(other)),
                };
                word(image, place)?;
                image[place as usize..][..8].copy_from_slice(&target.unwrap_or(0).to_le_bytes());
                pointers.extend(target.map(|_| place));
            }
        }
        // Packed: an even word is a place, and an odd one a bitmap of the 63 words that follow.
        let mut next: u64 = 0;
        for entry in self.words(image, RELR)? {
            let (start, bitmap, span) =
                if entry % 2 == 0 { (entry, 1, 1) } else { (next, entry >> 1, 63) };
            pointers.extend(
                (0..span)
                    .filter(|bit| bitmap >> bit & 1 == 1)
                    .map(|bit| start.saturating_add(bit * 8)),
            );
            next = start.saturating_add(span * 8);
            pointers.last().map(|&last| word(image, last)).transpose()?;
        }
        // Linkers may list the PLT's relocations twice.
        pointers.sort_unstable();
        pointers.dedup();
        Ok(pointers.into_iter().map(|place| place as u32).collect())
    }

    /// A symbol's offset, or `None` for a weak one that is undefined.
    fn symbol(&self, image: &[u8], index: u64) -> Result<Option<u64>, Error> {
        let entry = self
            .0
            .get(&SYMBOLS)
            .ok_or(Error::Damaged("there is no symbol table"))?
            .saturating_add(index * 24);
        let head = word(image, entry)?;
        match (head >> 48, head >> 36 & 15) {
            (0, WEAK) => Ok(None),
            (0, _) => Err(Error::Undefined(self.string(image, head & 0xFFFF_FFFF))),
            _ => word(image, entry + 8).map(Some),
        }
    }

    /// The functions to call before the entry. The image must have been relocated.
    pub fn constructors(&self, image: &[u8]) -> Result<Vec<u32>, Error> {
        Ok(self
            .words(image, INIT_ARRAY)?
            .into_iter()
            .filter(|&address| address != 0)
            .map(|address| address as u32)
            .collect())
    }
}
