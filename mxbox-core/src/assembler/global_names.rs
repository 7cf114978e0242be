//! The names that mcc defines for every source.

use alloc::vec::Vec;

use super::{fields, sources::Source};

const GLOBAL_NAMES: [(&str, u16); 18] = [
    ("video_start", 0x8000),
    ("video_end", 0xBFFF),
    ("video_char_table_start", 49_185),
    ("video_char_table_size", 2048),
    ("Dimension", 256),
    ("Bpp", 2),
    ("Ppb", 4),
    ("stack_start", 0x7FFF),
    ("split_stack_size", 910),
    ("task_size", 61),
    ("active_task_location", 9088),
    ("task_start", 9089),
    ("task_len_pos", 9149),
    ("ReadPtr", 0xC000),
    ("WritePtr", 0xC001),
    ("bitmap_start", 0x2000),
    ("bitmap_end", 9087),
    ("writeable_heap", 9629),
];

/// Those that one of `files` mentions and none has as a label, with their values.
pub fn needed_by(files: &[Source<'_>]) -> Vec<(&'static str, u16)> {
    let is_needed = |&(name, _): &(&str, u16)| {
        files.iter().any(|file| file.text.contains(name))
            && !files.iter().any(|file| has_label(file, name))
    };
    GLOBAL_NAMES.into_iter().filter(is_needed).collect()
}

fn has_label(file: &Source<'_>, name: &str) -> bool {
    let mut lines = fields::lines(&file.text).filter(|line| line.contains(name));
    let mut symbols = file.object.iter().flat_map(|object| &object.symbols);
    lines.any(|line| fields::leading_labels(line).any(|label| label == name))
        || symbols.any(|symbol| symbol.name == name)
}
