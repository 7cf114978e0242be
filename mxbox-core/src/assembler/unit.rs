//! Assembles one file into an object.

use alloc::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
    format,
    string::String,
    vec::Vec,
};
use core::ops::Range;

use super::{
    Diagnostic, Diagnostics,
    defines::{Defines, Runaway},
    diagnostic::{Place, nearest},
    fields, limits,
    operand::Reference,
    sources::Sources,
};
use crate::{
    Object,
    isa::{Form, Instruction, Op, RETIRED, Register},
    machine::MEMORY_SIZE,
    object::{BssItem, DataItem, Relocation, Symbol},
};

/// A field of a line, with defines replaced.
pub struct Field<'a> {
    pub text: Cow<'a, str>,
    pub place: Place<'a>,
}

/// What a label turned out to name.
pub enum Meaning {
    Code(u16),
    Bss(usize),
    Data(Vec<u8>),
}

#[derive(Default)]
pub struct Unit<'a> {
    pub object: Object<'static>,
    pub code: Vec<u8>,
    /// Every label that the file has, known before its first line is assembled.
    pub labels: BTreeSet<&'a str>,
    /// Each label so far, with its line.
    pub meanings: BTreeMap<String, (Meaning, usize)>,
    /// The label that data would now belong to.
    pub open_label: Option<String>,
    /// The labels since the last statement.
    pub bare_labels: Vec<String>,
    /// Each label that stands right before a data item's own, with that one.
    pub stacked: BTreeMap<String, String>,
    /// The names that jumps and calls go to.
    pub jumped_to: BTreeSet<String>,
    /// The names that loads and stores use.
    pub accessed: BTreeSet<String>,
    /// Each line that made code, with the offsets of that.
    pub lines: Vec<(Place<'a>, Range<usize>)>,
    /// Where each name is first used, and whether as a jump's target.
    uses: BTreeMap<String, (Place<'a>, bool)>,
}

impl<'a> Unit<'a> {
    pub fn assemble(sources: &'a Sources<'a>, index: usize, diagnostics: &mut Diagnostics) -> Self {
        let (file, defines) = (&sources.files[index], Defines::new(sources, index));
        let mut unit = Self {
            labels: fields::lines(&file.text).flat_map(fields::leading_labels).collect(),
            ..Self::default()
        };
        for (number, line) in (1..).zip(fields::lines(&file.text)) {
            let place = Place { file: &file.name, number, line, start: 0, length: line.len() };
            let start: usize = unit.code.len();
            if let Err(diagnostic) =
                unit.fields(place, &defines).and_then(|fields| unit.line(&fields))
            {
                diagnostics.push(*diagnostic);
            }
            if unit.code.len() > start {
                unit.lines.push((place, start..unit.code.len()));
            }
            if unit.code.len() > MEMORY_SIZE {
                diagnostics.push(
                    place.error("the code passes 64 KiB here", "that is all the memory there is"),
                );
                unit.code.clear();
                break;
            } else if diagnostics.is_full() {
                break;
            }
        }
        unit.finish();
        unit
    }

    fn fields(&self, line: Place<'a>, defines: &Defines<'_>) -> Outcome<Vec<Field<'a>>> {
        let (mut all, mut replaced) = (Vec::new(), 0);
        for range in fields::split(line.line) {
            let place = Place { start: range.start, length: range.len(), ..line };
            match defines.expand(&line.line[range], &self.labels) {
                Ok(text @ Cow::Borrowed(_)) => all.push(Field { text, place }),
                Ok(Cow::Owned(text)) => {
                    replaced += text.len();
                    if replaced > limits::REPLACED_IN_LINE {
                        return fail(place, "this line's defines stand for too much", "split it");
                    }
                    let own = |range| Field { text: String::from(&text[range]).into(), place };
                    all.extend(fields::split(&text).map(own));
                }
                Err(Runaway::Build) => {
                    return fail(
                        place,
                        format!(
                            "replacing defines passes the limit of {} MiB",
                            limits::REPLACED >> 20
                        ),
                        "use fewer defines inside defines",
                    );
                }
                Err(Runaway::Field) => {
                    return fail(
                        place,
                        "replacing this define never ends",
                        "look for defines that use each other",
                    );
                }
            }
            if all.len() > MEMORY_SIZE {
                return fail(
                    place,
                    "this line has more values than the memory has bytes",
                    "split it",
                );
            }
        }
        Ok(all)
    }

    fn line(&mut self, mut fields: &[Field<'a>]) -> Outcome<()> {
        while let [first, rest @ ..] = fields {
            match first.text.strip_suffix(':') {
                Some(name) => self.label(name, first.place)?,
                None if first.text.starts_with('.') => return self.directive(first, rest),
                None => return self.instruction(first, rest),
            }
            fields = rest;
        }
        Ok(())
    }

    fn label(&mut self, name: &str, place: Place<'_>) -> Outcome<()> {
        if !fields::is_label(name) {
            return fail(
                place,
                format!("`{name}` cannot be a label"),
                "use up to 255 letters, digits and _, and not only digits",
            );
        } else if let Some((_, line)) = self.meanings.get(name) {
            return fail(
                place,
                format!("the label `{name}` is a duplicate"),
                format!("it is first defined on line {line}"),
            );
        }
        self.meanings.insert(name.into(), (Meaning::Code(self.code.len() as u16), place.number));
        self.open_label = Some(name.into());
        self.bare_labels.push(name.into());
        Ok(())
    }

    fn instruction(&mut self, mnemonic: &Field<'a>, operands: &[Field<'a>]) -> Outcome<()> {
        self.close_labels();
        let is_comment =
            |field: &&Field<'a>| field.text.starts_with(';') || field.text.starts_with("//");
        let wrong_comment = [mnemonic].into_iter().chain(operands).find(is_comment);
        self.encode(mnemonic, operands).map_err(|error| match wrong_comment {
            Some(field) => {
                field.place.error("this is not a comment", "a comment starts with #").into()
            }
            None => error,
        })
    }

    fn encode(&mut self, mnemonic: &Field<'a>, operands: &[Field<'a>]) -> Outcome<()> {
        let is = |name: &str| mnemonic.text.eq_ignore_ascii_case(name);
        let Some(op) = Op::from_mnemonic(&mnemonic.text) else {
            if is("STRING") {
                return self.store_string(mnemonic, operands);
            }
            if let Some((name, routine)) = RETIRED.into_iter().find(|(name, _)| is(name)) {
                return fail(
                    mnemonic.place,
                    format!("`{name}` is a retired instruction"),
                    format!("`CALL {routine}` replaces it"),
                );
            }
            let suggestion = match nearest(&mnemonic.text, Op::ALL.iter().map(|op| op.mnemonic())) {
                Some(near) => format!("did you mean `{near}`?"),
                None if operands.is_empty() => "a label ends in a colon".into(),
                None => "a comment starts with #".into(),
            };
            return fail(
                mnemonic.place,
                format!("unknown instruction `{}`", mnemonic.text),
                suggestion,
            );
        };

        let mut instruction =
            Instruction { op, x: Register(0), y: Register(0), absolute: op.size() == 5, imm: 0 };
        let mut named: Option<(Reference<'_>, Place<'a>)> = None;
        match (op.form(), operands) {
            (Form::Bare, []) => {}
            (Form::Register, [x]) => instruction.x = self.register(x, op)?,
            (Form::Registers, [x, y]) => {
                (instruction.x, instruction.y) = (self.register(x, op)?, self.register(y, op)?)
            }
            (Form::Value | Form::Target, [last])
            | (Form::RegisterValue | Form::Memory, [_, last]) => {
                if let [x, _] = operands {
                    instruction.x = self.register(x, op)?;
                }
                let sum = self.sum(last, op)?;
                (instruction.y, instruction.absolute) =
                    (sum.register.unwrap_or_default(), sum.register.is_none());
                match sum.name {
                    Some(name) => {
                        named = Some((Reference { name, addend: sum.number }, last.place))
                    }
                    None => instruction.imm = sum.number as u16,
                }
            }
            (form, _) => {
                let shape =
                    ["", " R1", " R1 R2", " R1 100", " 3", " label", " R1 [R2+4]"][form as usize];
                let place = operands.get(shape.matches(' ').count()).unwrap_or(mnemonic).place;
                return fail(
                    place,
                    format!("wrong number of operands for `{}`", op.mnemonic()),
                    format!("write it like `{}{shape}`", op.mnemonic()),
                );
            }
        }

        if let Some((Reference { name, addend }, place)) = named {
            self.uses.entry(name.into()).or_insert((place, op.form() == Form::Target));
            if op.form() == Form::Target {
                self.jumped_to.insert(name.into());
            } else if op.form() == Form::Memory {
                self.accessed.insert(name.into());
            }
            self.object.relocations.push(Relocation {
                name: name.into(),
                offset: (self.code.len() + 3) as u16,
                addend,
                is_data: false,
            });
        }
        self.code.extend(instruction.encode());
        Ok(())
    }

    fn finish(&mut self) {
        let aliases = self.take_aliases();
        let object = &mut self.object;
        object.code = core::mem::take(&mut self.code).into();
        for relocation in &mut object.relocations {
            // Other linkers know nothing of aliases.
            if let Some(item) = aliases.get(&relocation.name) {
                relocation.name.clone_from(item);
            }
            relocation.is_data = matches!(
                self.meanings.get(&relocation.name),
                Some((Meaning::Bss(_) | Meaning::Data(_), _))
            );
        }
        for (name, (meaning, _)) in core::mem::take(&mut self.meanings) {
            let address = if let Meaning::Code(address) = meaning { address } else { 0 };
            object.symbols.push(Symbol {
                name: name.clone(),
                address: Some(address),
                global: name.starts_with('_'),
            });
            match meaning {
                Meaning::Code(_) if aliases.contains_key(&name) => {
                    object.bss.push(BssItem { name, size: 0 })
                }
                Meaning::Code(_) => {}
                Meaning::Bss(size) => object.bss.push(BssItem { name, size: size as u16 }),
                Meaning::Data(bytes) => object.data.push(DataItem { name, bytes }),
            }
        }
        // The symbols are in the order of their names.
        for (alias, item) in &aliases {
            let find = |name: &String| object.symbols.binary_search_by(|at| at.name.cmp(name));
            if let (Ok(alias), Ok(item)) = (find(alias), find(item)) {
                object.symbols[alias].address = Some((item + 1) as u16);
            }
        }
    }

    pub fn first_use(&self, name: &str) -> Option<Place<'a>> {
        self.uses.get(name).map(|(place, _)| *place)
    }

    /// A jump to a local name that this file lacks will not link, but that is the linker's to say.
    pub fn warn_of_likely_slips(&self, diagnostics: &mut Diagnostics) {
        let lacking = self.uses.iter().filter(|(name, (_, is_target))| {
            *is_target && !name.starts_with('_') && !self.labels.contains(name.as_str())
        });
        for (name, (place, _)) in lacking.take(limits::DIAGNOSTICS / 2) {
            let suggestion = nearest(name, self.labels.iter().copied())
                .map_or("only names that start with _ are global".into(), |near| {
                    format!("did you mean `{near}`?")
                });
            let mut warning =
                place.error(format!("`{name}` is not a label of this file"), suggestion);
            warning.is_warning = true;
            diagnostics.push(warning);
        }
    }
}

pub type Outcome<T> = Result<T, alloc::boxed::Box<Diagnostic>>;

pub fn fail<T>(
    place: Place<'_>,
    message: impl AsRef<str>,
    suggestion: impl AsRef<str>,
) -> Outcome<T> {
    Err(place.error(message, suggestion).into())
}
