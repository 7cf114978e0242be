//! The runtime library. Its modules are assembled when a link needs them.

use alloc::{collections::BTreeSet, format, vec::Vec};
use core::ops::Range;

use super::{Input, Region};
use crate::{
    assembler::{self, NoFiles},
    machine::map,
};

struct Module {
    name: &'static str,
    source: &'static str,
    address: Option<u16>,
    /// Memory that it manages, and what that is called.
    reserves: Option<(Range<u16>, &'static str)>,
}

macro_rules! module {
    ($name:literal) => {
        Module {
            name: $name,
            source: include_str!(concat!("../../runtime/", $name, ".asm")),
            address: None,
            reserves: None,
        }
    };
}

/// A module needs only those after it.
const MODULES: [Module; 10] = [
    module!("math"),
    module!("string"),
    module!("utils"),
    module!("constants"),
    module!("graphics"),
    module!("io"),
    module!("sys"),
    Module { reserves: Some((map::HEAP.start..0x5D90, "the heap of `_alloc`")), ..module!("heap") },
    module!("scheduler"),
    Module { address: Some(map::INTERRUPT_ENTRY), ..module!("interrupts") },
];

impl Module {
    fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.source
            .lines()
            .filter(|line| line.starts_with('_'))
            .filter_map(|line| line.strip_suffix(':'))
    }
}

/// Every name that the library can supply.
pub fn names() -> impl Iterator<Item = &'static str> {
    MODULES.into_iter().flat_map(|module| module.names())
}

/// Appends the modules that define names which `inputs` lack, and returns the memory they reserve.
pub fn supply(inputs: &mut Vec<Input<'_>>) -> Vec<Region> {
    let mut reserved = Vec::new();
    let mut lacking = undefined(inputs);
    for module in MODULES {
        if !lacking.is_empty() && module.names().any(|name| lacking.contains(name)) {
            // The tests assemble every module. If one failed here, its names would be undefined.
            let Ok((object, _)) = assembler::assemble(module.name, module.source, &mut NoFiles)
            else {
                continue;
            };
            let name = format!("stdlib/{}.obj", module.name);
            if let Some((Range { start, end }, what)) = module.reserves {
                reserved.push(Region { range: start.into()..end.into(), what: what.into() });
            }
            inputs.push(Input { name, object, address: module.address });
            lacking = undefined(inputs);
        }
    }
    reserved
}

/// The names that are used, are defined nowhere in reach, and could be the library's.
fn undefined(inputs: &[Input<'_>]) -> BTreeSet<alloc::string::String> {
    let objects = || inputs.iter().map(|input| &input.object);
    let items = objects().flat_map(|object| {
        object.data.iter().map(|item| &*item.name).chain(object.bss.iter().map(|item| &*item.name))
    });
    let globals: BTreeSet<&str> = objects()
        .flat_map(|object| &object.symbols)
        .filter(|symbol| symbol.global)
        .map(|symbol| &*symbol.name)
        .chain(items)
        .collect();
    let mut lacking = BTreeSet::new();
    for object in objects() {
        let own: BTreeSet<&str> = object
            .symbols
            .iter()
            .map(|symbol| &*symbol.name)
            .filter(|name| name.starts_with('_'))
            .collect();
        let used = object.relocations.iter().map(|relocation| &*relocation.name);
        lacking.extend(
            used.filter(|name| {
                name.starts_with('_') && !own.contains(name) && !globals.contains(name)
            })
            .map(Into::into),
        );
    }
    lacking
}
