//! What can go wrong in a link.
#![allow(missing_docs, reason = "the messages say it")]

use alloc::{format, string::String, vec::Vec};
use core::fmt;

use crate::assembler::limits::DIAGNOSTICS;

/// One reason why objects cannot be linked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LinkError {
    #[error("{file}: `{name}` is undefined{}", suggestion.as_ref().map_or(String::new(), |near| format!("; did you mean `{near}`?")))]
    Undefined { name: String, file: String, suggestion: Option<String> },
    #[error("{second}: `{name}` is a duplicate: {first} defines it too")]
    Duplicate { name: String, first: String, second: String },
    #[error(
        "{file}: `{name}` has no address, because the object has the literal layout of the published table, which stores none"
    )]
    NoAddress { name: String, file: String },
    #[error("{second} overlaps {first} at {address:#06x}")]
    Overlap { first: String, second: String, address: usize },
    #[error("{what} overflows {area} by {excess} bytes")]
    Overflow { what: String, area: &'static str, excess: usize },
    #[error("{0}: an address is from 0 to 0xFFFF, in decimal or after 0x")]
    BadAddress(String),
}

/// Every reason, up to a limit, one a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LinkErrors(pub Vec<LinkError>);

/// Adds the error that `make` gives, unless it is there already or there are enough.
pub(super) fn report(errors: &mut Vec<LinkError>, make: impl FnOnce() -> LinkError) {
    if errors.len() < DIAGNOSTICS {
        errors.extend(Some(make()).filter(|error| !errors.contains(error)));
    }
}

impl fmt::Display for LinkErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|error| writeln!(f, "error: {error}"))
    }
}

impl core::error::Error for LinkErrors {}
