//! Decodes the frames of `defmt`. A frame holds a format string's index and the arguments' bytes.
//! The string is in the name of a symbol, and its index is the low 16 bits of that symbol's address.
//!
//! The crate `defmt-decoder` does this too, but would add some forty crates to every user's build.

use std::collections::HashMap;

use defmt_parser::{DisplayHint, Fragment, Parameter, ParserMode, TimePrecision, Type};
use object::{Object, ObjectSymbol};
use serde_json::Value as Json;

use super::Elf;

/// How deep values may be nested, and how many a message may show.
const MAX_DEPTH: usize = 64;
const MAX_VALUES: usize = 100_000;

/// The format strings of one program.
#[derive(Default)]
pub struct DefmtTable {
    strings: HashMap<u16, Interned>,
    timestamp: Option<String>,
}

struct Interned {
    /// For a message, its level or `println`.
    tag: String,
    crate_name: String,
    format: String,
}

impl DefmtTable {
    pub fn new(elf: &[u8]) -> Self {
        let Ok(elf) = Elf::parse(elf) else { return Self::default() };
        Self::from_symbols(elf.symbols().filter_map(|it| Some((it.address(), it.name().ok()?))))
    }

    /// From the address and the name of each.
    pub fn from_symbols<'a>(symbols: impl Iterator<Item = (u64, &'a str)>) -> Self {
        let mut table = Self::default();
        for (address, name) in symbols {
            let Ok(json) = serde_json::from_str::<Json>(name) else { continue };
            let [tag, crate_name, format] = ["tag", "crate_name", "data"]
                .map(|key| json[key].as_str().unwrap_or_default().to_owned());
            match tag.strip_prefix("defmt_") {
                _ if has_huge_index(&format) => {}
                Some("timestamp") => table.timestamp = Some(format),
                // These lie elsewhere, and have no index.
                Some("bitflags_value") | None => {}
                Some(tag) => {
                    let interned = Interned { tag: tag.into(), crate_name, format };
                    table.strings.insert(address as u16, interned);
                }
            }
        }
        table
    }

    /// The message in `frame`, or `None` if that is cut short or damaged.
    pub fn decode(&self, frame: &[u8]) -> Option<String> {
        let mut reader = Reader { table: self, bytes: frame, depth: 0, values: 0 };
        let Interned { tag, crate_name, format } = reader.interned()?;
        let mut text = String::new();
        if let Some(timestamp) = &self.timestamp {
            reader.fields(timestamp)?.write(&mut text, None);
            text.push(' ');
        }
        if tag != "println" {
            text += &format!("[{} {crate_name}] ", tag.to_uppercase());
        }
        reader.fields(format)?.write(&mut text, None);
        Some(text)
    }
}

/// `defmt-parser` allocates for every argument up to the highest index, which damage can make huge.
fn has_huge_index(format: &str) -> bool {
    const MAX_DIGITS: usize = 4;
    let digits = |parameter: &str| parameter.bytes().take_while(u8::is_ascii_digit).count();
    format.replace("{{", "").split('{').skip(1).any(|parameter| digits(parameter) > MAX_DIGITS)
}

enum Value<'a> {
    /// Its bits, and how many of them count if it is signed.
    Integer(u128, Option<u32>),
    /// It is quoted if `Debug` is asked for.
    String(String),
    Text(String),
    List(Vec<Self>),
    Sequence(Vec<Self>),
    Fields(Vec<Fragment<'a>>, Vec<Self>),
}

struct Reader<'a> {
    table: &'a DefmtTable,
    bytes: &'a [u8],
    depth: usize,
    values: usize,
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.bytes.split_off(..count)
    }

    fn number(&mut self, size: usize) -> Option<u128> {
        Some(self.take(size)?.iter().rfold(0, |number, &byte| number << 8 | u128::from(byte)))
    }

    fn interned(&mut self) -> Option<&'a Interned> {
        self.table.strings.get(&(self.number(2)? as u16))
    }

    /// The arguments of a format string. Each is sent once, in the order of their indices.
    fn fields(&mut self, format: &'a str) -> Option<Value<'a>> {
        (self.depth, self.values) = (self.depth + 1, self.values + 1);
        if self.depth > MAX_DEPTH || self.values > MAX_VALUES {
            return None;
        }
        let fragments = defmt_parser::parse(format, ParserMode::ForwardsCompatible).ok()?;
        let mut values: Vec<Value<'a>> = Vec::new();
        loop {
            let uses = fragments.iter().filter_map(|fragment| match fragment {
                Fragment::Parameter(parameter) if parameter.index == values.len() => {
                    Some(parameter)
                }
                _ => None,
            });
            let uses: Vec<&Parameter> = uses.collect();
            let Some(first) = uses.first() else { break };
            let before: usize = self.values;
            values.push(match first.ty {
                Type::BitField(_) => self.bit_fields(&uses)?,
                ref other => self.value(other)?,
            });
            // All that is inside an argument is shown again at each use.
            self.values = before + (self.values - before + 1).checked_mul(uses.len())?;
            if self.values > MAX_VALUES {
                return None;
            }
        }
        self.depth -= 1;
        Some(Value::Fields(fragments, values))
    }

    /// Only the bytes that hold the fields are sent, padded to a power of two.
    fn bit_fields(&mut self, uses: &[&Parameter]) -> Option<Value<'a>> {
        let (start, end) = defmt_parser::get_max_bitfield_range(uses.iter().copied())?;
        let size = usize::from(end.div_ceil(8) - start / 8).next_power_of_two();
        Some(Value::Integer(self.number(size)? << (start / 8 * 8), None))
    }

    /// A value of a type that has `format`. An enum's has a part for each variant.
    fn variant(&mut self, format: &'a str) -> Option<Value<'a>> {
        let size = match format.matches('|').count() {
            0 => 0,
            1..=255 => 1,
            _ => 2,
        };
        let variant = format.split('|').nth(self.number(size)? as usize)?;
        self.fields(variant)
    }

    fn list(&mut self, count: usize) -> Option<Value<'a>> {
        let format = &self.interned()?.format;
        (0..count).map(|_| self.variant(format)).collect::<Option<_>>().map(Value::List)
    }

    fn value(&mut self, kind: &Type) -> Option<Value<'a>> {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let bytes = |bytes: &[u8]| {
            Value::List(bytes.iter().map(|&byte| Value::Integer(byte.into(), None)).collect())
        };
        // Sizes and lengths have 32 bits on every target.
        let size: usize = match kind {
            Type::U8 | Type::I8 | Type::Bool => 1,
            Type::U16 | Type::I16 => 2,
            Type::U32 | Type::I32 | Type::Usize | Type::Isize | Type::F32 | Type::Char => 4,
            Type::Str | Type::U8Slice | Type::FormatSlice => 4,
            Type::U64 | Type::I64 | Type::F64 => 8,
            Type::U128 | Type::I128 => 16,
            _ => 0,
        };
        let number = self.number(size)?;
        Some(match kind {
            Type::I8 | Type::I16 | Type::I32 | Type::I64 | Type::I128 | Type::Isize => {
                Value::Integer(number, Some(8 * size as u32))
            }
            Type::Bool => Value::Text((number != 0).to_string()),
            Type::Char => Value::Text(char::from_u32(number as u32)?.into()),
            Type::F32 => Value::Text(format!("{:?}", f32::from_bits(number as u32))),
            Type::F64 => Value::Text(format!("{:?}", f64::from_bits(number as u64))),
            Type::Str => Value::String(text(self.take(number as usize)?)),
            Type::IStr => Value::String(self.interned()?.format.clone()),
            Type::U8Slice => bytes(self.take(number as usize)?),
            Type::U8Array(count) => bytes(self.take(*count)?),
            Type::FormatSlice => self.list(number as usize)?,
            Type::FormatArray(count) => self.list(*count)?,
            Type::Format => {
                let format = &self.interned()?.format;
                self.variant(format)?
            }
            Type::Debug | Type::Display => {
                let end = self.bytes.iter().position(|&byte| byte == 0xFF)?;
                Value::Text(text(&self.take(end + 1)?[..end]))
            }
            Type::FormatSequence => {
                let mut parts: Vec<Value<'a>> = Vec::new();
                while let index @ 1.. = self.number(2)? as u16 {
                    parts.push(self.fields(&self.table.strings.get(&index)?.format)?);
                }
                Value::Sequence(parts)
            }
            _ => Value::Integer(number, None),
        })
    }
}

impl Value<'_> {
    /// A hint applies to all that is inside the value, unless that has one of its own.
    fn write(&self, out: &mut String, hint: Option<&DisplayHint>) {
        match self {
            Self::Integer(bits, width) => *out += &integer(*bits, *width, hint),
            Self::String(text) if hint == Some(&DisplayHint::Debug) => *out += &format!("{text:?}"),
            Self::String(text) | Self::Text(text) => *out += text,
            Self::Sequence(parts) => parts.iter().for_each(|part| part.write(out, hint)),
            Self::List(items) => {
                let bytes: Option<Vec<u8>> = items.iter().map(Self::byte).collect();
                if let (Some(DisplayHint::Ascii), Some(bytes)) = (hint, bytes) {
                    *out += &format!("b\"{}\"", bytes.escape_ascii());
                    return;
                }
                out.push('[');
                for (index, item) in items.iter().enumerate() {
                    *out += if index > 0 { ", " } else { "" };
                    item.write(out, hint);
                }
                out.push(']');
            }
            Self::Fields(fragments, values) => {
                for fragment in fragments {
                    match fragment {
                        Fragment::Literal(text) => *out += text,
                        Fragment::Parameter(Parameter { index, ty, hint: own }) => {
                            values[*index].write_as(ty, out, own.as_ref(), hint)
                        }
                    }
                }
            }
        }
    }

    fn write_as(
        &self,
        kind: &Type,
        out: &mut String,
        own: Option<&DisplayHint>,
        outer: Option<&DisplayHint>,
    ) {
        // A derived format asks for `Debug` in each field, which must not undo `{:x}` around it.
        let hint = match (own, self) {
            (Some(DisplayHint::Debug), Self::Integer(..) | Self::List(_)) => outer,
            _ => own.or(outer),
        };
        match (kind, self) {
            (Type::BitField(range), Self::Integer(bits, _)) => {
                *out += &integer(
                    bits << (128 - range.end) >> (128 - range.end + range.start),
                    None,
                    hint,
                )
            }
            _ => self.write(out, hint),
        }
    }

    fn byte(&self) -> Option<u8> {
        match self {
            Self::Integer(bits, None) => (*bits).try_into().ok(),
            Self::Fields(_, values) if values.len() == 1 => values[0].byte(),
            _ => None,
        }
    }
}

fn integer(bits: u128, signed_width: Option<u32>, hint: Option<&DisplayHint>) -> String {
    let padded = |prefix: &str, digits: String, alternate: bool, width: usize| {
        let prefix = if alternate { prefix } else { "" };
        format!("{prefix}{digits:0>0$}", width.min(256).saturating_sub(prefix.len()))
    };
    let seconds = |digits: u32| {
        let unit = 10_u128.pow(digits);
        format!("{}.{:02$}", bits / unit, bits % unit, digits as usize)
    };
    let width = match hint {
        Some(&DisplayHint::Hexadecimal { alternate, uppercase, zero_pad }) => {
            let digits = if uppercase { format!("{bits:X}") } else { format!("{bits:x}") };
            return padded("0x", digits, alternate, zero_pad);
        }
        Some(&DisplayHint::Octal { alternate, zero_pad }) => {
            return padded("0o", format!("{bits:o}"), alternate, zero_pad);
        }
        Some(&DisplayHint::Binary { alternate, zero_pad }) => {
            return padded("0b", format!("{bits:b}"), alternate, zero_pad);
        }
        Some(DisplayHint::Bitflags { .. }) => return format!("{bits:#b}"),
        Some(DisplayHint::Seconds(unit) | DisplayHint::Time(unit) | DisplayHint::ISO8601(unit)) => {
            match unit {
                TimePrecision::Micros => return seconds(6),
                TimePrecision::Millis => return seconds(3),
                TimePrecision::Seconds => 0,
            }
        }
        Some(&DisplayHint::NoHint { zero_pad }) => zero_pad.min(256),
        _ => 0,
    };
    match signed_width {
        Some(used) => format!("{:0width$}", (bits << (128 - used)).cast_signed() >> (128 - used)),
        None => format!("{bits:0width$}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(format: &str, frame: &[u8]) -> Option<String> {
        let name = serde_json::json!({ "tag": "defmt_println", "data": format }).to_string();
        DefmtTable::from_symbols([(1, &*name)].into_iter()).decode(frame)
    }

    #[test]
    fn a_damaged_table_costs_neither_all_memory_nor_all_time() {
        assert_eq!(decode("{{333333}} {0=u8}{0=u8}", &[1, 0, 7]).unwrap(), "{333333} 77");
        assert_eq!(decode("{3333333333333=u8}", &[1, 0, 7]), None);
        // Each level shows the next one twice.
        let nested = |levels| [&[1, 0][..], &[1, 0, 1].repeat(levels), &[1, 0, 0]].concat();
        assert_eq!(decode("x|{0=?}{0=?}", &nested(2)).unwrap(), "x|xxxxxxxx");
        assert_eq!(decode("x|{0=?}{0=?}", &nested(60)), None);
    }
}
