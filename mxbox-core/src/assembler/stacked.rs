//! Labels that are stacked on a data item's own.
//!
//! Data takes no room in the code, so such a label also stands before the next instruction. It
//! names the item, unless the file shows that the instruction is meant.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    string::String,
};

use super::unit::{Meaning, Unit};

impl Unit<'_> {
    /// Notes that code follows the labels so far.
    pub fn close_labels(&mut self) {
        self.open_label = None;
        self.bare_labels.clear();
    }

    /// Notes that data follows the labels so far.
    pub fn stack_labels_on_item(&mut self) {
        if let Some(item) = self.bare_labels.pop() {
            self.stacked.extend(self.bare_labels.drain(..).map(|label| (label, item.clone())));
        }
    }

    /// The stacked labels that name their items, each with its item's own name.
    pub fn take_aliases(&mut self) -> BTreeMap<String, String> {
        let mut aliases = core::mem::take(&mut self.stacked);
        let offset_of = |label: &String| match self.meanings.get(label) {
            Some(&(Meaning::Code(offset), _)) => Some(usize::from(offset)),
            _ => None,
        };
        let labelled: BTreeSet<usize> = self
            .meanings
            .keys()
            .filter(|label| !aliases.contains_key(*label))
            .filter_map(offset_of)
            .collect();
        aliases.retain(|label, _| {
            // The start of a file is reached without a label, but a routine is not.
            let heads_routine = offset_of(label).is_some_and(|offset| {
                offset < self.code.len()
                    && !labelled.contains(&offset)
                    && (offset > 0 || label.starts_with('_'))
            });
            !self.jumped_to.contains(label) && (self.accessed.contains(label) || !heads_routine)
        });
        aliases
    }
}
