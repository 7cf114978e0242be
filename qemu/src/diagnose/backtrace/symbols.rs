//! What an ELF file or an EFI application says of its addresses.

use std::{borrow::Cow, path::Path};

use addr2line::{
    Context,
    gimli::{self, EndianSlice, LittleEndian},
};
use object::{Object, ObjectSection, ObjectSymbol, SectionKind, SymbolKind};

use super::{Frame, pdb::Pdb};
use crate::diagnose::section;

pub type Reader<'a> = EndianSlice<'a, LittleEndian>;

/// All addresses that it takes and gives are the guest's.
pub struct Symbols<'a> {
    pub file: object::File<'a>,
    pub bias: u64,
    dwarf: Option<Context<Reader<'a>>>,
    /// The start, the size and the name of each function, by address.
    functions: Vec<(u64, u64, Cow<'a, str>)>,
    pdb: Pdb,
}

impl<'a> Symbols<'a> {
    pub fn parse(elf: &'a [u8], bias: u64) -> Option<Self> {
        let file = object::File::parse(elf).ok()?;
        let code = file.symbols().filter(|symbol| symbol.kind() == SymbolKind::Text);
        let mut functions: Vec<(u64, u64, Cow<'a, str>)> = code
            .filter_map(|symbol| {
                Some((
                    symbol.address().wrapping_add(bias),
                    symbol.size(),
                    symbol.name().ok()?.into(),
                ))
            })
            .collect();
        functions.sort_unstable();
        let mut symbols = Self { file, bias, dwarf: None, functions, pdb: Pdb::default() };
        let sections =
            gimli::Dwarf::load(|id| Ok::<Reader<'a>, gimli::Error>(symbols.section(id.name()).1));
        symbols.dwarf = sections.and_then(Context::from_dwarf).ok();
        Some(symbols)
    }

    /// Those of the EFI application in the file at `path`, whose image is at `base`.
    pub fn of_efi_application(image: &'a [u8], path: &Path, base: u64) -> Option<Self> {
        let preferred = object::File::parse(image).ok()?.relative_address_base();
        let mut symbols = Self::parse(image, base.wrapping_sub(preferred))?;
        symbols.pdb = Pdb::find(&symbols.file, path).unwrap_or_default();
        let functions = symbols.pdb.functions.drain(..);
        symbols.functions.extend(
            functions.map(|(start, size, name)| (base.wrapping_add(start), size, name.into())),
        );
        symbols.functions.sort_unstable();
        Some(symbols)
    }

    /// A section's address in the file, and its bytes. A missing one is empty.
    pub fn section(&self, name: &str) -> (u64, Reader<'a>) {
        let (address, bytes) = section(&self.file, name);
        (address, Reader::new(bytes, LittleEndian))
    }

    /// The `length` bytes of code at `address`.
    pub fn code(&self, address: u64, length: u64) -> Option<&'a [u8]> {
        let mut sections =
            self.file.sections().filter(|section| section.kind() == SectionKind::Text);
        sections
            .find_map(|section| section.data_range(address.wrapping_sub(self.bias), length).ok()?)
    }

    pub fn is_code(&self, address: u64) -> bool {
        self.code(address, 1).is_some()
    }

    /// The start and the name of the function that holds `address`.
    pub fn function(&self, address: u64) -> Option<(u64, &str)> {
        let after = self.functions.partition_point(|(start, ..)| *start <= address);
        let (start, size, name) = self.functions.get(after.checked_sub(1)?)?;
        (address - start < *size).then_some((*start, name))
    }

    /// The names of all functions, as their source has them.
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.functions.iter().map(|(.., name)| demangle(name))
    }

    /// The function at `address` and those that it is inlined in, innermost first.
    pub fn frames(&self, address: u64) -> Vec<Frame> {
        let name = || match self.function(address) {
            Some((_, name)) => demangle(name),
            None => format!("{address:#x}"),
        };
        let mut frames: Vec<Frame> = Vec::new();
        // The linker leaves what it has dropped at address 0.
        let dwarf = self.dwarf.as_ref().filter(|_| self.is_code(address));
        let found =
            dwarf.map(|dwarf| dwarf.find_frames(address.wrapping_sub(self.bias)).skip_all_loads());
        if let Some(Ok(mut found)) = found {
            while let Ok(Some(frame)) = found.next() {
                let function =
                    frame.function.and_then(|function| Some(demangle(&function.raw_name().ok()?)));
                let place = frame
                    .location
                    .and_then(|place| Some((place.file?.into(), place.line.unwrap_or(0))));
                frames.push(Frame {
                    function: function.unwrap_or_else(name),
                    place,
                    is_inlined: true,
                });
            }
        }
        match frames.last_mut() {
            Some(outermost) => outermost.is_inlined = false,
            None => {
                let base = self.file.relative_address_base().wrapping_add(self.bias);
                let line = |(start, _): (u64, &str)| {
                    self.pdb.line(start.wrapping_sub(base), address.wrapping_sub(base))
                };
                frames.push(Frame {
                    function: name(),
                    place: self.function(address).and_then(line),
                    is_inlined: false,
                });
            }
        }
        frames
    }
}

fn demangle(name: &str) -> String {
    addr2line::demangle_auto(name.into(), None).into_owned()
}
