//! Operands: registers, and sums of a register, a name and numbers.

use alloc::{format, string::String, vec::Vec};
use core::ops::RangeInclusive;

use super::{
    diagnostic::nearest,
    fields::{is_label, number, unescape},
    unit::{Field, Outcome, Unit, fail},
};
use crate::isa::{Form, Op, Register};

/// What fits in a word, signed or not.
pub const WORD: RangeInclusive<i64> = -0x8000..=0xFFFF;

/// Bytes in an operand.
const MAX_OPERAND_LEN: usize = 512;

/// The instructions that take a register, each with its twin that takes a value.
const TWINS: [(Op, Op); 9] = [
    (Op::Mov, Op::Movi),
    (Op::Add, Op::Addi),
    (Op::Sub, Op::Subi),
    (Op::Mul, Op::Muli),
    (Op::Div, Op::Divi),
    (Op::Mod, Op::Modi),
    (Op::Cmp, Op::Cmpi),
    (Op::Test, Op::Tsti),
    (Op::Stint, Op::Stinti),
];

#[derive(Default)]
pub struct Sum<'t> {
    pub register: Option<Register>,
    pub name: Option<&'t str>,
    pub number: i32,
}

pub struct Reference<'t> {
    pub name: &'t str,
    pub addend: i32,
}

impl Field<'_> {
    /// The field as a number in `range`.
    pub fn number(&self, range: RangeInclusive<i64>) -> Outcome<i64> {
        match number(&self.text) {
            Some(value) => self.check(value, range),
            None => fail(
                self.place,
                format!("`{}` is not a number", self.text),
                "write one like 42, -1, 0x2A or '*'",
            ),
        }
    }

    /// The bytes of the field as a quoted string.
    pub fn string(&self) -> Outcome<Vec<u8>> {
        let inner = self.text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        match inner.and_then(unescape) {
            Some(bytes) => Ok(bytes),
            None => fail(
                self.place,
                "this is not a string",
                r#"put it in double quotes; the escapes are \n \r \t \0 \\ \" and \xNN"#,
            ),
        }
    }

    fn check(&self, value: i64, range: RangeInclusive<i64>) -> Outcome<i64> {
        if range.contains(&value) {
            return Ok(value);
        }
        fail(
            self.place,
            format!("`{}` is out of range", self.text),
            format!("use {} to {}", range.start(), range.end()),
        )
    }
}

impl Unit<'_> {
    pub fn register(&self, field: &Field<'_>, op: Op) -> Outcome<Register> {
        if let Some(register) = Register::from_name(&field.text) {
            return Ok(register);
        }
        let twin = TWINS.into_iter().find(|&(plain, _)| plain == op);
        let twin = twin.filter(|_| {
            number(&field.text).is_some() && !matches!(field.text.as_bytes(), [b'0', b'1'..=b'6'])
        });
        let suggestion = twin.map_or_else(
            || register_advice(&field.text),
            |(_, twin)| format!("`{}` takes a number", twin.mnemonic()),
        );
        fail(field.place, format!("`{}` is not a register", field.text), suggestion)
    }

    /// The last operand of a five-byte instruction.
    pub fn sum<'t>(&self, field: &'t Field<'_>, op: Op) -> Outcome<Sum<'t>> {
        let malformed = || {
            fail(
                field.place,
                format!("`{}` is not an operand", field.text),
                "write a number, a label, [R1+2] or [label+2]",
            )
        };
        let mut rest = field
            .text
            .strip_prefix('[')
            .and_then(|inner| inner.strip_suffix(']'))
            .unwrap_or(&field.text);
        if rest.len() > MAX_OPERAND_LEN {
            return malformed();
        }
        let (mut sum, mut total) = (Sum::default(), 0);
        loop {
            let (negative, term, after) = self.next_term(rest);
            // Registers may be written in any case, but a label's exact name comes first.
            let is_own_label = self.labels.contains(term)
                && (op.form() != Form::Memory || !Register::NAMES.contains(&term));
            match (number(term), Register::from_name(term).filter(|_| !is_own_label)) {
                (Some(value), _) => total += if negative { -value } else { value },
                (_, Some(_)) if op.form() != Form::Memory => {
                    return fail(
                        field.place,
                        format!("`{}` takes no register here", op.mnemonic()),
                        value_advice(op),
                    );
                }
                (_, Some(register)) if !negative && sum.register.is_none() => {
                    sum.register = Some(register)
                }
                (_, None) if !negative && sum.name.is_none() && is_label(term) => {
                    sum.name = Some(self.name(term, field, op)?)
                }
                _ => return malformed(),
            }
            rest = after;
            if rest.is_empty() {
                break;
            }
        }
        // An offset may go back any distance; a plain value is a signed or an unsigned word.
        let is_offset = sum.register.is_some() || sum.name.is_some();
        sum.number = field.check(total, if is_offset { -0xFFFF..=0xFFFF } else { WORD })? as i32;
        Ok(sum)
    }

    /// Splits off a term and its sign. A `-` inside a name splits only before a number.
    fn next_term<'t>(&self, text: &'t str) -> (bool, &'t str, &'t str) {
        let text = text.trim();
        let (negative, text) = text
            .strip_prefix('-')
            .map_or((false, text.strip_prefix('+').unwrap_or(text)), |rest| (true, rest));
        let text = text.trim_start();
        let quoted = if text.starts_with('\'') {
            text.match_indices('\'')
                .map(|(end, _)| end)
                .find(|&end| number(&text[..=end]).is_some())
                .unwrap_or(0)
        } else {
            0
        };
        let plus = text[quoted..].find('+').map_or(text.len(), |at| quoted + at);
        let before_number = |&at: &usize| {
            at > quoted
                && text[at + 1..]
                    .trim_start()
                    .starts_with(|next: char| next.is_ascii_digit() || next == '\'')
        };
        let minus = text[..plus]
            .match_indices('-')
            .map(|(at, _)| at)
            .find(before_number)
            .filter(|_| !self.labels.contains(&text[..plus]));
        let (term, rest) = text.split_at(minus.unwrap_or(plus));
        (negative, term.trim_end(), rest)
    }

    /// Passes a name, unless it is surely a slip: another file can supply an address, not a value.
    fn name<'t>(&self, name: &'t str, field: &Field<'_>, op: Op) -> Outcome<&'t str> {
        if self.labels.contains(name) || name.starts_with('_') {
            return Ok(name);
        }
        let is_like_a_register = matches!(name.as_bytes(), [b'R' | b'O' | b'I' | b'T' | b'K' | b'r', digits @ ..] if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit));
        match op.form() {
            Form::Memory if is_like_a_register => {
                fail(field.place, format!("`{name}` is not a register"), register_advice(name))
            }
            Form::Value | Form::RegisterValue if op != Op::Mova => {
                let near = nearest(name, self.labels.iter().copied());
                fail(
                    field.place,
                    format!("`{name}` is not a number, a define or a label"),
                    near.map_or("define it with #define name:value".into(), |near| {
                        format!("did you mean `{near}`?")
                    }),
                )
            }
            _ => Ok(name),
        }
    }
}

fn register_advice(text: &str) -> String {
    let letter_for_digit = text
        .strip_prefix('0')
        .map(|rest| format!("O{rest}"))
        .filter(|name| Register::from_name(name).is_some());
    let is_numbered = text.len() > 1 && text.bytes().skip(1).all(|byte| byte.is_ascii_digit());
    match letter_for_digit.as_deref().or(nearest(text, Register::NAMES).filter(|_| !is_numbered)) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "did you mean one of R0-R17, O1-O6, I1-I2, T1-T12, K1-K15, SP, PC?".into(),
    }
}

fn value_advice(op: Op) -> String {
    let twin = TWINS
        .into_iter()
        .find(|&(_, with_value)| with_value == op)
        .map(|(plain, _)| plain)
        .or((op == Op::Jmp).then_some(Op::Spc));
    twin.map_or("write a number or a label".into(), |twin| {
        format!("`{}` takes a register", twin.mnemonic())
    })
}
