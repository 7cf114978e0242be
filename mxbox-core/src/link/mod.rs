//! The linker. The same input always gives the same bytes.

mod error;
mod layout;
mod names;
mod runtime;

use alloc::{string::String, vec, vec::Vec};
use core::{fmt, ops::Range};

pub use error::{LinkError, LinkErrors};

use crate::{Binary, Label, Object, assembler, machine::MEMORY_SIZE};

/// An object to link.
#[derive(Clone, Debug)]
pub struct Input<'a> {
    /// What errors and the map call it.
    pub name: String,
    /// The object.
    pub object: Object<'a>,
    /// Where it must go, if not after the one before.
    pub address: Option<u16>,
}

impl Input<'_> {
    /// Splits `FILE@ADDRESS`. Whatever follows an `@` and looks like no number is part of the name.
    ///
    /// # Errors
    ///
    /// [`LinkError::BadAddress`] if the address is out of range, or is hexadecimal without `0x`.
    pub fn split_argument(argument: &str) -> Result<(&str, Option<u16>), LinkError> {
        let Some((file, text)) = argument.rsplit_once('@') else { return Ok((argument, None)) };
        let is_bare_hex = text.len() == 4 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        match assembler::number(text).map(u16::try_from) {
            Some(Ok(address)) => Ok((file, Some(address))),
            None if !is_bare_hex => Ok((argument, None)),
            _ => Err(LinkError::BadAddress(argument.into())),
        }
    }
}

/// A linked program. It displays as its map.
#[derive(Clone, Debug)]
pub struct Linked {
    /// The program, with all its labels.
    pub binary: Binary<'static>,
    /// What lies where, in the order of addresses.
    pub regions: Vec<Region>,
}

/// The place of an object's code, or of a data or bss item.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    /// Its addresses.
    pub range: Range<usize>,
    /// The file, or the item and its file.
    pub what: String,
}

/// Links `inputs`, and as much of the runtime library as supplies names that they lack.
///
/// # Errors
///
/// Names that are undefined, duplicate or without an address, and parts that overlap or overflow.
pub fn link(mut inputs: Vec<Input<'_>>) -> Result<Linked, LinkErrors> {
    let mut errors = Vec::new();
    inputs.sort_by_key(|input| !input.object.entry);
    let own = inputs.len();
    let reserved = runtime::supply(&mut inputs);

    let layout = layout::Layout::new(&inputs, reserved, &mut errors);
    let names = names::Names::new(&inputs, own, &layout, &mut errors);
    let mut image = vec![0; MEMORY_SIZE];
    let mut put = |address: usize, bytes: &[u8]| {
        for (place, byte) in image.iter_mut().skip(address).zip(bytes) {
            *place = *byte;
        }
    };
    for (index, (input, &base)) in inputs.iter().zip(&layout.bases).enumerate() {
        put(base, &input.object.code);
        for relocation in &input.object.relocations {
            if let Some(address) = names.resolve(index, &relocation.name, &mut errors) {
                put(
                    base + usize::from(relocation.offset),
                    &address.wrapping_add(relocation.addend as u16).to_be_bytes(),
                );
            }
        }
    }
    for item in &layout.items {
        put(item.address, item.bytes);
    }

    if !errors.is_empty() {
        return Err(LinkErrors(errors));
    }
    Ok(Linked {
        binary: Binary { image: image.into(), labels: names.labels() },
        regions: layout.regions,
    })
}

impl Linked {
    /// The binary, with its labels only if it is for debugging.
    pub fn into_binary(self, debug: bool) -> Binary<'static> {
        if debug { self.binary } else { Binary { labels: Vec::new(), ..self.binary } }
    }
}

impl fmt::Display for Linked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut labels = self.binary.labels.iter().peekable();
        for Region { range, what } in &self.regions {
            writeln!(f, "{:#06x} {:>6} bytes  {what}", range.start, range.len())?;
            while let Some(Label { name, address }) =
                labels.next_if(|label| usize::from(label.address) < range.end)
            {
                writeln!(f, "    {address:#06x}  {name}")?;
            }
        }
        labels.try_for_each(|Label { name, address }| writeln!(f, "    {address:#06x}  {name}"))
    }
}
