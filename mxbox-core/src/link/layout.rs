//! Gives every object and item its address.

use alloc::{format, vec::Vec};
use core::ops::Range;

use super::{Input, LinkError, Region, error::report};
use crate::machine::{MEMORY_SIZE, map};

/// A data or bss item.
pub struct Item<'a> {
    pub name: &'a str,
    /// The index of its object.
    pub input: usize,
    pub address: usize,
    size: usize,
    /// Empty for bss.
    pub bytes: &'a [u8],
}

pub struct Layout<'a> {
    /// The address of each object's code.
    pub bases: Vec<usize>,
    pub items: Vec<Item<'a>>,
    pub regions: Vec<Region>,
}

impl<'a> Layout<'a> {
    /// `regions` are those that the runtime library needs to itself.
    pub fn new(inputs: &'a [Input<'_>], regions: Vec<Region>, errors: &mut Vec<LinkError>) -> Self {
        let mut layout = Self { bases: Vec::new(), items: Vec::new(), regions };
        let mut next = 0;
        for input in inputs {
            let base = input.address.map_or(next, usize::from);
            let end = base + input.object.code.len();
            next = if input.address.is_none() { end } else { next };
            layout.bases.push(base);
            layout.claim(
                Region { range: base..end, what: input.name.clone() },
                MEMORY_SIZE,
                "the memory",
                errors,
            );
        }

        let objects = || inputs.iter().map(|input| &input.object).enumerate();
        let data = objects().flat_map(|(input, object)| {
            object.data.iter().map(move |item| Item {
                name: &item.name,
                input,
                address: 0,
                size: item.bytes.len(),
                bytes: &item.bytes,
            })
        });
        let bss = objects().flat_map(|(input, object)| {
            object.bss.iter().map(move |item| Item {
                name: &item.name,
                input,
                address: 0,
                size: item.size.into(),
                bytes: &[],
            })
        });
        layout.place(data.collect(), map::DATA, "the 1 KiB for data", inputs, errors);
        layout.place(bss.collect(), map::BSS, "the 1 KiB for bss", inputs, errors);

        layout.regions.sort_by_key(|region| region.range.start);
        let mut furthest: Option<&Region> = None;
        for region in &layout.regions {
            if let Some(earlier) = furthest.filter(|earlier| earlier.range.end > region.range.start)
            {
                report(errors, || LinkError::Overlap {
                    first: earlier.what.clone(),
                    second: region.what.clone(),
                    address: region.range.start,
                });
            }
            furthest = furthest.into_iter().chain([region]).max_by_key(|region| region.range.end);
        }
        layout
    }

    fn place(
        &mut self,
        mut items: Vec<Item<'a>>,
        area: Range<u16>,
        name: &'static str,
        inputs: &[Input<'_>],
        errors: &mut Vec<LinkError>,
    ) {
        items.sort_by_key(|item| item.name);
        let mut next = usize::from(area.start);
        for item in items {
            let what = format!("`{}` of {}", item.name, inputs[item.input].name);
            self.claim(
                Region { range: next..next + item.size, what },
                area.end.into(),
                name,
                errors,
            );
            let address = next;
            next += item.size;
            self.items.push(Item { address, ..item });
        }
    }

    fn claim(
        &mut self,
        region: Region,
        limit: usize,
        area: &'static str,
        errors: &mut Vec<LinkError>,
    ) {
        if region.range.end <= limit {
            self.regions.extend(Some(region).filter(|region| !region.range.is_empty()));
        } else if region.range.start <= limit {
            report(errors, || LinkError::Overflow {
                excess: region.range.end - limit,
                what: region.what,
                area,
            });
        }
    }
}
