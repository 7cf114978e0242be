//! The disassembler. Its text assembles to the same bytes: whatever the assembler could not have
//! written as an instruction is given as `.CODE`.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    format,
    string::String,
    vec::Vec,
};
use core::fmt;

use crate::{
    File, Object, assembler,
    isa::{Form, Instruction, Op, Register},
    machine::map,
};

/// A run of zeros this long is skipped with `.ORG`.
const GAP: usize = 8;

/// An instruction as text. `name` stands for its `imm`, if it has one.
pub(crate) fn text(instruction: Instruction, name: Option<&str>) -> String {
    let Instruction { op, x, y, absolute, imm } = instruction;
    let value = name.map_or_else(
        || if op.form() == Form::Target { format!("{imm:#06x}") } else { format!("{imm}") },
        String::from,
    );
    let operands = match op.form() {
        Form::Bare => String::new(),
        Form::Register => format!(" {x}"),
        Form::Registers => format!(" {x} {y}"),
        Form::Value | Form::Target => format!(" {value}"),
        Form::RegisterValue => format!(" {x} {value}"),
        Form::Memory if absolute => format!(" {x} [{value}]"),
        Form::Memory if name.is_none() && imm == 0 => format!(" {x} {y}"),
        Form::Memory if name.is_none() && imm >= 0xFF00 => {
            format!(" {x} [{y}-{}]", imm.wrapping_neg())
        }
        Form::Memory => format!(" {x} [{y}+{value}]"),
    };
    format!("{}{operands}", op.mnemonic())
}

/// Whether the assembler would write just these bytes for its text.
pub(crate) fn is_canonical(instruction: Instruction) -> bool {
    let used = instruction.operands().count();
    let through_register = instruction.op.form() == Form::Memory && !instruction.absolute;
    instruction.operands().all(Register::exists)
        && [instruction.x, instruction.y][used..].iter().all(|register| register.0 == 0)
        && (through_register || instruction.absolute == (instruction.op.size() == 5))
}

/// Displays a file as assembly.
pub struct Listing<'a> {
    code: &'a [u8],
    /// Where the text may stop, because all that follows is zero in a binary.
    end: usize,
    labels: BTreeMap<usize, Vec<String>>,
    /// The text of each word that is relocated.
    relocations: BTreeMap<usize, String>,
    object: Option<&'a Object<'a>>,
}

enum Piece {
    Instruction(Instruction),
    Raw,
    Zeros,
}

impl<'a> Listing<'a> {
    /// The listing of an object or a binary.
    pub fn new(file: &'a File<'a>) -> Self {
        let mut listing = Self {
            code: &[],
            end: 0,
            labels: BTreeMap::new(),
            relocations: BTreeMap::new(),
            object: None,
        };
        let mut taken = BTreeSet::new();
        match file {
            File::Binary(binary) => {
                (listing.code, listing.end) = (&binary.image, binary.used_image().len());
                for label in &binary.labels {
                    listing.add_label(label.address.into(), &label.name, &mut taken);
                }
                let targets = listing.pieces().filter_map(|(_, _, piece)| {
                    if let Piece::Instruction(at) = piece {
                        (at.op.form() == Form::Target).then_some(usize::from(at.imm))
                    } else {
                        None
                    }
                });
                for target in targets
                    .filter(|target| *target < listing.end && !listing.labels.contains_key(target))
                    .collect::<BTreeSet<usize>>()
                {
                    listing.add_label(target, &format!("L_{target:04x}"), &mut taken);
                }
            }
            File::Object(object) => {
                (listing.code, listing.end, listing.object) =
                    (&object.code, object.code.len(), Some(object));
                taken.extend(
                    object
                        .data
                        .iter()
                        .map(|item| item.name.clone())
                        .chain(object.bss.iter().map(|item| item.name.clone())),
                );
                for symbol in &object.symbols {
                    if let (Some(address), false) = (symbol.address, taken.contains(&symbol.name)) {
                        listing.add_label(address.into(), &symbol.name, &mut taken);
                    }
                }
                let with_addend = |name: &str, addend: i16| {
                    if addend == 0 { name.into() } else { format!("{name}{addend:+}") }
                };
                listing.relocations = object
                    .relocations
                    .iter()
                    .map(|relocation| {
                        (
                            relocation.offset.into(),
                            with_addend(&relocation.name, relocation.addend as i16),
                        )
                    })
                    .collect();
            }
        }
        listing
    }

    /// Names an address, under another name if that one is taken or cannot be written.
    fn add_label(&mut self, address: usize, name: &str, taken: &mut BTreeSet<String>) {
        let base = if assembler::is_label(name) && name.len() < 240 && !name.starts_with('.') {
            name
        } else {
            "L"
        };
        let candidates = [base.into()]
            .into_iter()
            .chain((taken.len()..).map(|serial| format!("{base}_{serial}")));
        let name = candidates.into_iter().find(|name| !taken.contains(name)).unwrap_or_default();
        taken.insert(name.clone());
        self.labels.entry(address).or_default().push(name);
    }

    /// The code cut into pieces, each with its start and end. No label falls inside one.
    fn pieces(&self) -> impl Iterator<Item = (usize, usize, Piece)> {
        let mut next = 0;
        core::iter::from_fn(move || {
            let start = Some(next).filter(|&start| start < self.end)?;
            let available = &self.code[start
                ..self
                    .labels
                    .range(start + 1..)
                    .next()
                    .map_or(self.code.len(), |(&label, _)| label.min(self.code.len()))];
            let zeros = available.iter().take_while(|&&byte| byte == 0).count();
            let is_data =
                self.object.is_none() && (map::DATA.start..map::BSS.end).contains(&(start as u16));
            let instruction = Instruction::decode(core::array::from_fn(|index| {
                available.get(index).copied().unwrap_or(0)
            }));
            let (length, piece) = match instruction.filter(|&found| {
                !is_data && usize::from(found.op.size()) <= available.len() && is_canonical(found)
            }) {
                _ if zeros >= GAP => (zeros, Piece::Zeros),
                Some(instruction) => {
                    (instruction.op.size().into(), Piece::Instruction(instruction))
                }
                None => (if is_data { available.len().min(GAP) } else { 1 }, Piece::Raw),
            };
            next = start + length;
            Some((start, next, piece))
        })
    }

    fn name_for(&self, start: usize, instruction: Instruction) -> Option<&str> {
        let is_address = instruction.op == Op::Mova
            || instruction.op.form() == Form::Target
            || (instruction.op.form() == Form::Memory && instruction.absolute);
        match self.object {
            Some(_) => self.relocations.get(&(start + 3)).map(String::as_str),
            None => self
                .labels
                .get(&instruction.imm.into())
                .filter(|_| is_address)
                .map(|names| names[0].as_str())
                .filter(|name| Register::from_name(name).is_none()),
        }
    }
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.object.iter().try_for_each(|object| write_what_is_lost(object, f))?;
        let mut reached = 0;
        for (start, end, piece) in self.pieces() {
            self.labels
                .get(&start)
                .into_iter()
                .flatten()
                .try_for_each(|name| writeln!(f, "{name}:"))?;
            let statement = match piece {
                Piece::Instruction(instruction) => {
                    text(instruction, self.name_for(start, instruction))
                }
                Piece::Zeros => format!(".ORG {end:#06x}"),
                Piece::Raw => self.code[start..end]
                    .iter()
                    .fold(".CODE".into(), |line: String, byte| format!("{line} {byte:#04x}")),
            };
            writeln!(f, "    {statement:<31} # {start:04x}")?;
            reached = end;
        }
        for (&address, names) in self.labels.range(reached..) {
            if address > reached {
                writeln!(f, "    .ORG {address:#06x}")?;
            }
            names.iter().try_for_each(|name| writeln!(f, "{name}:"))?;
        }
        let Some(object) = self.object else { return Ok(()) };
        let has_items = !object.data.is_empty() || !object.bss.is_empty();
        if has_items && let Some((address, _)) = self.labels.range(reached..).next_back() {
            // Or the last label would be stacked on the first item.
            writeln!(f, "    .ORG {address:#06x}")?;
        }
        write_items(object, f)
    }
}

fn write_items(object: &Object<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let aliases = object.aliases();
    let mut stacked: BTreeMap<&str, String> = BTreeMap::new();
    for (alias, item) in &aliases {
        stacked.entry(item).or_default().extend([alias, ":\n"]);
    }
    let mut labels = |name: &str| format!("{}{name}:", stacked.remove(name).unwrap_or_default());
    for item in &object.data {
        writeln!(f, "{}", labels(&item.name))?;
        for bytes in item.bytes.chunks(16) {
            let line = String::from("    .BYTE");
            writeln!(f, "{}", bytes.iter().fold(line, |line, byte| format!("{line} {byte}")))?;
        }
    }
    for item in object.bss.iter().filter(|item| !aliases.contains_key(&*item.name)) {
        writeln!(f, "{}\n    .ZERO {}", labels(&item.name), item.size)?;
    }
    Ok(())
}

/// Notes what an object has that assembly cannot say.
fn write_what_is_lost(object: &Object<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if object.entry {
        writeln!(f, "# The object has the entry byte: link what this assembles to first.")?;
    }
    let mut odd =
        object.symbols.iter().filter(|symbol| symbol.global != symbol.name.starts_with('_'));
    odd.try_for_each(|symbol| {
        let reach = if symbol.global { "global" } else { "local" };
        writeln!(f, "# In the object, `{}` is {reach} in spite of its name.", symbol.name)
    })
}
