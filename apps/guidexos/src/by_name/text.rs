//! The calls that print.

use alloc::string::String;

use gx_app::console::Stream;

use super::{heap, objects};
use crate::{global::Global, program};

/// The first half of a surrogate pair, until the second is written.
static HIGH_SURROGATE: Global<Option<u16>> = Global::new(None);

pub fn write_unit(stream: Stream, unit: u16) {
    let is_high: bool = (0xD800..0xDC00).contains(&unit);
    let before: Option<u16> = HIGH_SURROGATE.replace(is_high.then_some(unit));
    for decoded in char::decode_utf16(before.into_iter().chain((!is_high).then_some(unit))) {
        let character: char = decoded.unwrap_or(char::REPLACEMENT_CHARACTER);
        stream.write(character.encode_utf8(&mut [0; 4]).as_bytes());
    }
}

/// Prints the string, and frees it if it is a block of the heap.
pub fn write_string(string: u64) {
    Stream::Output.write(objects::read_string(string).as_bytes());
    heap::free(string);
}

pub fn report_error(string: u64, is_skippable: bool) {
    let message: String = objects::read_string(string);
    program::report(format_args!("error: {message}"));
    if !is_skippable {
        gx_app::exit(program::FAILURE);
    }
}
