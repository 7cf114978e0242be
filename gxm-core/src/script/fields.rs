//! The fields of one line. They are taken from both ends, so the text left between may hold `|`.

use alloc::string::String;
use core::{num::IntErrorKind, ops::RangeInclusive};

use super::{Cause, limits};

/// The fields not yet taken, and the line's form for when there are too few.
pub struct Fields<'a> {
    pub rest: Option<&'a str>,
    pub form: &'static str,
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
}

pub fn id(text: &str) -> Result<i32, Cause> {
    within("the id", text, i32::MIN..=i32::MAX)
}

pub fn position(field: &'static str, text: &str) -> Result<i32, Cause> {
    within(field, text, -limits::COORDINATE..=limits::COORDINATE)
}

pub fn length(field: &'static str, text: &str) -> Result<i32, Cause> {
    within(field, text, 0..=limits::COORDINATE)
}

fn within(field: &'static str, text: &str, range: RangeInclusive<i32>) -> Result<i32, Cause> {
    let value = i32::try_from(number(field, text)?).ok().filter(|value| range.contains(value));
    value.ok_or_else(|| Cause::OutOfRange { field, text: excerpt(text) })
}

/// A whole number; one with too many digits saturates, for the caller's range check to catch.
pub fn number(field: &'static str, text: &str) -> Result<i64, Cause> {
    text.parse::<i64>().or_else(|error| match error.kind() {
        IntErrorKind::PosOverflow => Ok(i64::MAX),
        IntErrorKind::NegOverflow => Ok(i64::MIN),
        _ => Err(Cause::NotANumber { field, text: excerpt(text) }),
    })
}

/// Enough of `text` to recognise it in a message.
pub fn excerpt(text: &str) -> String {
    text.chars().take(40).collect()
}
