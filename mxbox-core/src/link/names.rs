//! Resolves a name: in its own object first, then among globals.

use alloc::{
    collections::{BTreeMap, btree_map::Entry},
    vec::Vec,
};

use super::{Input, LinkError, error::report, layout::Layout, runtime};
use crate::{Label, assembler::nearest};

pub struct Names<'a> {
    inputs: &'a [Input<'a>],
    /// Each object's names. One from the literal layout has no address.
    own: Vec<BTreeMap<&'a str, Option<u16>>>,
    /// The object that each global name is in.
    globals: BTreeMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    /// The inputs from `first_of_runtime` on give way to the others.
    pub fn new(
        inputs: &'a [Input<'a>],
        first_of_runtime: usize,
        layout: &Layout<'a>,
        errors: &mut Vec<LinkError>,
    ) -> Self {
        let mut names = Self {
            inputs,
            own: inputs.iter().map(|_| BTreeMap::new()).collect(),
            globals: BTreeMap::new(),
        };
        let mut publish =
            |globals: &mut BTreeMap<&'a str, usize>, name: &'a str, index: usize| match globals
                .entry(name)
            {
                Entry::Vacant(entry) => drop(entry.insert(index)),
                Entry::Occupied(_) if index >= first_of_runtime => {}
                Entry::Occupied(first) => report(errors, || LinkError::Duplicate {
                    name: name.into(),
                    first: inputs[*first.get()].name.clone(),
                    second: inputs[index].name.clone(),
                }),
            };
        // Items first, because each is also listed as a symbol with a meaningless address.
        let aliases: Vec<BTreeMap<&str, &str>> =
            inputs.iter().map(|input| input.object.aliases()).collect();
        for item in &layout.items {
            names.own[item.input].insert(item.name, Some(item.address as u16));
            if item.name.starts_with('_') || !aliases[item.input].contains_key(item.name) {
                publish(&mut names.globals, item.name, item.input);
            }
        }
        for (index, input) in inputs.iter().enumerate() {
            for symbol in &input.object.symbols {
                if let Entry::Vacant(entry) = names.own[index].entry(&symbol.name) {
                    entry.insert(
                        symbol
                            .address
                            .map(|offset| offset.wrapping_add(layout.bases[index] as u16)),
                    );
                    if symbol.global {
                        publish(&mut names.globals, &symbol.name, index);
                    }
                }
            }
        }
        // Several files may stack the same plain label on an item, so those give way.
        for (index, aliases) in aliases.into_iter().enumerate() {
            for (alias, item) in aliases {
                let address = names.own[index].get(item).copied().flatten();
                names.own[index].insert(alias, address);
                names.globals.entry(alias).or_insert(index);
            }
        }
        names
    }

    /// The address that `name` has for the object at `index`.
    pub fn resolve(&self, index: usize, name: &str, errors: &mut Vec<LinkError>) -> Option<u16> {
        let file = |index: usize| self.inputs[index].name.clone();
        let Some(home) = self.own[index]
            .contains_key(name)
            .then_some(index)
            .or_else(|| self.globals.get(name).copied())
        else {
            let is_known = |error: &LinkError| matches!(error, LinkError::Undefined { name: known, file, .. } if known == name && *file == self.inputs[index].name);
            if !errors.iter().any(is_known) {
                let candidates = self.own[index]
                    .keys()
                    .chain(self.globals.keys())
                    .copied()
                    .chain(runtime::names().map(|name| name as &str));
                report(errors, || LinkError::Undefined {
                    name: name.into(),
                    file: file(index),
                    suggestion: nearest(name, candidates).map(Into::into),
                });
            }
            return None;
        };
        let address = self.own[home].get(name).copied().flatten();
        if address.is_none() {
            report(errors, || LinkError::NoAddress { name: name.into(), file: file(home) });
        }
        address
    }

    /// Every name that has an address, in the order of addresses.
    pub fn labels(&self) -> Vec<Label> {
        let mut labels: Vec<Label> = self
            .own
            .iter()
            .flatten()
            .filter_map(|(&name, &address)| Some(Label { name: name.into(), address: address? }))
            .collect();
        labels.sort_by_key(|label| label.address);
        labels
    }
}
