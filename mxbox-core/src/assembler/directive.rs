//! The statements that start with a dot.

use alloc::{format, vec, vec::Vec};

use super::{
    diagnostic::nearest,
    operand::WORD,
    unit::{Field, Meaning, Outcome, Unit, fail},
};
use crate::machine::{MEMORY_SIZE, map};

const DIRECTIVES: [&str; 6] = [".ZERO", ".BYTE", ".WORD", ".STRING", ".CODE", ".ORG"];

impl Unit<'_> {
    pub fn directive(&mut self, name: &Field<'_>, operands: &[Field<'_>]) -> Outcome<()> {
        let bytes = || {
            operands
                .iter()
                .map(|field| Ok(field.number(-0x80..=0xFF)? as u8))
                .collect::<Outcome<Vec<u8>>>()
        };
        match (name.text.to_uppercase().as_str(), operands) {
            (".PROGRAM", _) => Ok(()),
            (".ZERO", [size]) => self.add_data(
                name,
                &vec![0; size.number(0..=map::BSS.len() as i64)? as usize],
                true,
            ),
            (".BYTE", [_, ..]) => self.add_data(name, &bytes()?, false),
            (".WORD", [_, ..]) => operands.iter().try_for_each(|field| {
                self.add_data(name, &(field.number(WORD)? as u16).to_be_bytes(), false)
            }),
            (".STRING", [field]) => {
                let text = field.string()?;
                self.add_data(
                    name,
                    &[&(text.len() as u16).to_be_bytes()[..], &text].concat(),
                    false,
                )
            }
            (".CODE", [_, ..]) => {
                self.close_labels();
                bytes().map(|bytes| self.code.extend(bytes))
            }
            (".ORG", [offset]) => {
                self.close_labels();
                offset
                    .number(self.code.len() as i64..=MEMORY_SIZE as i64)
                    .map(|offset| self.code.resize(offset as usize, 0))
            }
            (known, _) if DIRECTIVES.contains(&known) => {
                let example = if known == ".STRING" { "\"text\"" } else { "2" };
                fail(
                    name.place,
                    format!("wrong number of operands for `{known}`"),
                    format!("write it like `{known} {example}`"),
                )
            }
            (unknown, _) => {
                let suggestion = nearest(unknown, DIRECTIVES)
                    .map_or(format!("there are {}", DIRECTIVES.join(" ")), |near| {
                        format!("did you mean `{near}`?")
                    });
                fail(name.place, format!("unknown directive `{}`", name.text), suggestion)
            }
        }
    }

    /// Adds to the item of the last label, which stays in bss for as long as it is all `.ZERO`.
    fn add_data(&mut self, directive: &Field<'_>, more: &[u8], is_blank: bool) -> Outcome<()> {
        self.stack_labels_on_item();
        let Some((meaning, _)) =
            self.open_label.as_ref().and_then(|name| self.meanings.get_mut(name))
        else {
            return fail(directive.place, "this data has no name", "put a label before it");
        };
        let size = match meaning {
            Meaning::Code(_) => 0,
            Meaning::Bss(size) => *size,
            Meaning::Data(bytes) => bytes.len(),
        };
        if size + more.len() > map::DATA.len() {
            return fail(
                directive.place,
                "this item overflows the 1 KiB that all items share",
                "use the heap for large data",
            );
        }
        match meaning {
            Meaning::Data(bytes) => bytes.extend(more),
            _ if is_blank => *meaning = Meaning::Bss(size + more.len()),
            _ => *meaning = Meaning::Data([&vec![0; size], more].concat()),
        }
        Ok(())
    }
}
