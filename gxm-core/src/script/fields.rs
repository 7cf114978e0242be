//! The fields of one line. They are taken from both ends, so the text left between may hold `|`.

use alloc::string::String;
use core::{num::IntErrorKind, ops::RangeInclusive};

use super::{Cause, limits};

/// The fields not yet taken, and the line's form for when there are too few.
pub struct Fields<'a> {
    pub rest: Option<&'a str>,
    pub form: &'static str,
    /// The first thing that is odd about the numbers that have been read.
    pub warning: Option<Cause>,
}

impl<'a> Fields<'a> {
    pub fn first(&mut self) -> Result<&'a str, Cause> {
        let rest = self.text()?;
        let (field, rest) =
            rest.split_once('|').map_or((rest, None), |(field, rest)| (field, Some(rest)));
        self.rest = rest;
        Ok(field.trim())
    }

    /// The last `N` fields, not counting empty ones at the very end.
    pub fn last<const N: usize>(&mut self) -> Result<[&'a str; N], Cause> {
        let mut rest = self.text()?.trim_end_matches(['|', ' ']);
        let mut fields = [""; N];
        for field in fields.iter_mut().rev() {
            (rest, *field) = rest.rsplit_once('|').ok_or(Cause::TooFewFields(self.form))?;
        }
        self.rest = Some(rest);
        Ok(fields.map(str::trim))
    }

    pub fn text(&self) -> Result<&'a str, Cause> {
        self.rest.ok_or(Cause::TooFewFields(self.form))
    }

    pub fn optional_text(&self) -> &'a str {
        self.rest.unwrap_or_default()
    }

    pub fn id(&mut self, text: &str) -> Result<i32, Cause> {
        self.within("the id", text, i32::MIN..=i32::MAX)
    }

    pub fn position(&mut self, field: &'static str, text: &str) -> Result<i32, Cause> {
        self.within(field, text, -limits::COORDINATE..=limits::COORDINATE)
    }

    pub fn length(&mut self, field: &'static str, text: &str) -> Result<i32, Cause> {
        self.within(field, text, 0..=limits::COORDINATE)
    }

    fn within(
        &mut self,
        field: &'static str,
        text: &str,
        range: RangeInclusive<i32>,
    ) -> Result<i32, Cause> {
        let value =
            i32::try_from(self.number(field, text)?).ok().filter(|value| range.contains(value));
        value.ok_or_else(|| Cause::OutOfRange { field, text: excerpt(text) })
    }

    /// The whole number that `text` starts with, as guideXOS reads it. One with too many digits
    /// saturates, for the caller's range check to catch.
    pub fn number(&mut self, field: &'static str, text: &str) -> Result<i64, Cause> {
        let unsigned: &str = text.strip_prefix(['-', '+']).unwrap_or(text);
        let rest: &str = unsigned.trim_start_matches(|character: char| character.is_ascii_digit());
        let number =
            text[..text.len() - rest.len()].parse::<i64>().or_else(|error| match error.kind() {
                IntErrorKind::PosOverflow => Ok(i64::MAX),
                IntErrorKind::NegOverflow => Ok(i64::MIN),
                _ => Err(Cause::NotANumber { field, text: excerpt(text) }),
            })?;
        if !rest.is_empty() {
            self.warning
                .get_or_insert_with(|| Cause::TextAfterNumber { field, text: excerpt(text) });
        }
        Ok(number)
    }
}

/// Enough of `text` to recognise it in a message.
pub fn excerpt(text: &str) -> String {
    text.chars().take(40).collect()
}
