//! `mx info`.

use std::path::Path;

use anyhow::Result;
use mxbox_core::{Binary, File};
use serde_json::{Value, json};

use crate::{
    files::{self, About},
    terminal,
};

pub fn run(path: &Path, as_json: bool) -> Result<()> {
    let bytes = files::read(path)?;
    let file = File::parse(&bytes).about(path)?;
    if as_json {
        terminal::print_json(&to_json(&file, &bytes))
    } else {
        terminal::print(file.describe(&bytes))
    }
}

fn to_json(file: &File<'_>, bytes: &[u8]) -> Value {
    fn each<T>(items: &[T], describe: impl Fn(&T) -> Value) -> Value {
        items.iter().map(describe).collect()
    }
    match file {
        File::Binary(binary) => json!({
            "format": if Binary::is_headerless(bytes) { "headerless" } else { "MXBI" },
            "image_size": binary.image.len(),
            "labels": each(&binary.labels, |label| json!({ "name": label.name, "address": label.address })),
        }),
        File::Object(object) => json!({
            "format": "MXBO",
            "layout": object.layout.name(),
            "entry": object.entry,
            "code_size": object.code.len(),
            "symbols": each(&object.symbols, |symbol| json!({ "name": symbol.name, "address": symbol.address, "global": symbol.global })),
            "relocations": each(&object.relocations, |at| json!({ "name": at.name, "offset": at.offset, "addend": at.addend })),
            "data": each(&object.data, |item| json!({ "name": item.name, "size": item.bytes.len() })),
            "bss": each(&object.bss, |item| json!({ "name": item.name, "size": item.size })),
        }),
    }
}
