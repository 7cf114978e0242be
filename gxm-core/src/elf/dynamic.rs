//! The dynamic section and the relocations that it lists (System V ABI and its x86-64 supplement).
//! All addresses are offsets in the loaded image.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    string::String,
    vec::Vec,
};

use super::{
    Error,
    stub::{Callee, Ifunc},
};

const NEEDED: u64 = 1;
const STRINGS: u64 = 5;
const SYMBOLS: u64 = 6;
const INIT: u64 = 12;
const FINI: u64 = 13;
/// Its value is the tag of the form that the PLT's relocations have.
const PLT_FORM: u64 = 20;
/// The tags of a table's address and of its size.
const RELA: (u64, u64) = (7, 8);
const PLT_RELA: (u64, u64) = (23, 2);
const RELR: (u64, u64) = (36, 35);
const REL: (u64, u64) = (17, 18);
const PREINIT_ARRAY: (u64, u64) = (32, 33);
const INIT_ARRAY: (u64, u64) = (25, 27);
const FINI_ARRAY: (u64, u64) = (26, 28);

/// The forms of relocation that are not applied: a table's tag, its name, and the linker's flag.
const REFUSED_FORMS: [(u64, &str, &str); 5] = [
    (REL.0, "the form without addends (DT_REL)", "-z rel"),
    (0x6000_000F, "Android's packed form (DT_ANDROID_REL)", "--pack-dyn-relocs=android"),
    (0x6000_0011, "Android's packed form (DT_ANDROID_RELA)", "--pack-dyn-relocs=android"),
    (0x6FFF_E000, "Android's packed form (DT_ANDROID_RELR)", "--use-android-relr-tags"),
    (0x4000_0026, "the compact form (DT_CREL)", "-z crel"),
];

const R_NONE: u32 = 0;
const R_64: u32 = 1;
const R_GLOB_DAT: u32 = 6;
const R_JUMP_SLOT: u32 = 7;
const R_RELATIVE: u32 = 8;
const R_IRELATIVE: u32 = 37;

/// A symbol's binding, type and sections.
const STB_WEAK: u64 = 2;
const STT_GNU_IFUNC: u64 = 10;
const SHN_UNDEF: u64 = 0;
const SHN_ABS: u64 = 0xFFF1;

/// What a relocation's addend is added to.
enum Target {
    Absolute(u64),
    /// An offset in the image.
    Relative(u64),
    /// The result of the resolver at this offset.
    Indirect(u64),
}

/// The value of each tag.
pub struct Table(BTreeMap<u64, u64>);

fn word(image: &[u8], address: u64) -> Result<u64, Error> {
    let bytes = image.get(address as usize..).and_then(<[u8]>::first_chunk);
    bytes
        .map(|&bytes| u64::from_le_bytes(bytes))
        .ok_or(Error::Damaged("an address is outside the image"))
}

fn function(image: &[u8], address: u64) -> Result<u32, Error> {
    if address < image.len() as u64 {
        Ok(address as u32)
    } else {
        Err(Error::Damaged("a function is outside the image"))
    }
}

impl Table {
    pub fn read(image: &[u8], address: Option<u64>) -> Result<Self, Error> {
        let mut table = Self(BTreeMap::new());
        for entry in address.into_iter().flat_map(|address| (address..u64::MAX).step_by(16)) {
            match word(image, entry)? {
                0 => break,
                tag => drop(table.0.entry(tag).or_insert(word(image, entry + 8)?)),
            }
        }
        if let Some(&name) = table.0.get(&NEEDED) {
            return Err(Error::DynamicLibrary(table.string(image, name)));
        }
        match REFUSED_FORMS.into_iter().find(|&(tag, ..)| table.has_relocations_in(tag)) {
            Some((_, form, flag)) => Err(Error::RelocationForm { form, flag }),
            None => Ok(table),
        }
    }

    fn has_relocations_in(&self, form: u64) -> bool {
        // In each form that has a size, its tag is the next.
        let has_table = self.0.contains_key(&form) && self.0.get(&(form + 1)) != Some(&0);
        has_table || self.0.get(&PLT_FORM) == Some(&form)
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

    /// Stores in each relocated word what is known before the image is loaded. Returns the words
    /// that still lack the load address, and those that lack a resolver's result.
    pub fn relocate(&self, image: &mut [u8]) -> Result<(Vec<u32>, Vec<Ifunc>), Error> {
        let mut pointers: Vec<u64> = Vec::new();
        let mut ifuncs: Vec<Ifunc> = Vec::new();
        for table in [RELA, PLT_RELA] {
            for &[place, info, addend] in self.words(image, table)?.as_chunks().0 {
                let (target, addend) = match info as u32 {
                    R_NONE => continue,
                    R_RELATIVE => (Target::Relative(0), addend),
                    R_IRELATIVE => (Target::Indirect(addend), 0),
                    R_64 | R_GLOB_DAT | R_JUMP_SLOT => (self.symbol(image, info >> 32)?, addend),
                    other => return Err(Error::Relocation(other)),
                };
                word(image, place)?;
                let known: u64 = match target {
                    Target::Absolute(value) => value,
                    Target::Relative(offset) => {
                        pointers.push(place);
                        offset
                    }
                    Target::Indirect(resolver) => {
                        let resolver = function(image, resolver)?;
                        ifuncs.push(Ifunc { place: place as u32, resolver });
                        0
                    }
                };
                image[place as usize..][..8]
                    .copy_from_slice(&known.wrapping_add(addend).to_le_bytes());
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
        let mut seen: BTreeSet<u32> = BTreeSet::new();
        ifuncs.retain(|ifunc| seen.insert(ifunc.place));
        Ok((pointers.into_iter().map(|place| place as u32).collect(), ifuncs))
    }

    fn symbol(&self, image: &[u8], index: u64) -> Result<Target, Error> {
        let entry = self
            .0
            .get(&SYMBOLS)
            .ok_or(Error::Damaged("there is no symbol table"))?
            .saturating_add(index * 24);
        let head = word(image, entry)?;
        let value = word(image, entry + 8)?;
        let (section, binding, kind) = (head >> 48, head >> 36 & 15, head >> 32 & 15);
        match section {
            SHN_UNDEF if binding == STB_WEAK => Ok(Target::Absolute(0)),
            SHN_UNDEF => Err(Error::Undefined(self.string(image, head & 0xFFFF_FFFF))),
            SHN_ABS => Ok(Target::Absolute(value)),
            _ if kind == STT_GNU_IFUNC => Ok(Target::Indirect(value)),
            _ => Ok(Target::Relative(value)),
        }
    }

    /// The functions to call before the entry, in order. The image must have been relocated.
    pub fn initialisers(&self, image: &[u8], ifuncs: &[Ifunc]) -> Result<Vec<Callee>, Error> {
        let mut callees = self.array(image, PREINIT_ARRAY, ifuncs)?;
        callees.extend(self.single(image, INIT)?);
        callees.extend(self.array(image, INIT_ARRAY, ifuncs)?);
        Ok(callees)
    }

    /// The functions to call at exit, in order. The image must have been relocated.
    pub fn finalisers(&self, image: &[u8], ifuncs: &[Ifunc]) -> Result<Vec<Callee>, Error> {
        let mut callees = self.array(image, FINI_ARRAY, ifuncs)?;
        callees.reverse();
        callees.extend(self.single(image, FINI)?);
        Ok(callees)
    }

    fn single(&self, image: &[u8], tag: u64) -> Result<Option<Callee>, Error> {
        match self.0.get(&tag) {
            None | Some(0) => Ok(None),
            Some(&address) => Ok(Some(Callee::Direct(function(image, address)?))),
        }
    }

    /// The functions in an array, without its null pointers.
    fn array(
        &self,
        image: &[u8],
        tags: (u64, u64),
        ifuncs: &[Ifunc],
    ) -> Result<Vec<Callee>, Error> {
        let resolved: BTreeSet<u32> = ifuncs.iter().map(|ifunc| ifunc.place).collect();
        let start = self.0.get(&tags.0).copied().unwrap_or(0);
        let mut callees: Vec<Callee> = Vec::new();
        for (index, address) in self.words(image, tags)?.into_iter().enumerate() {
            let place = start as u32 + 8 * index as u32;
            if resolved.contains(&place) {
                callees.push(Callee::Indirect(place));
            } else if address != 0 {
                callees.push(Callee::Direct(function(image, address)?));
            }
        }
        Ok(callees)
    }
}
