//! `lib list`, `lib info` and `lib verify`.

use std::{
    io::{self, BufWriter, Write},
    path::Path,
    process::ExitCode,
};

use anyhow::Result;
use gxlib_core::{Entry, Info, Library, Source};
use gxlib_file::{FileSource, select};
use serde_json::{Value, json};

use super::progress;
use crate::{files::About, terminal};

pub fn list(
    lib: &Path,
    library: &Library<'_>,
    names: &[String],
    hidden: bool,
    as_json: bool,
) -> Result<ExitCode> {
    let entries = select::all_of(library, names).about(lib)?;
    if let Some(damage) = library.damage() {
        terminal::warn(lib, damage);
    }
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    match (hidden, as_json) {
        (false, false) => gxlib_file::write_list(library, &entries, &mut out)?,
        (false, true) => writeln!(
            out,
            "{:#}",
            entries.iter().map(|entry| member_json(library, entry)).collect::<Value>()
        )?,
        (true, false) => library.hidden().iter().try_for_each(|run| {
            writeln!(out, "{:>10}  hidden at offset {}", run.end - run.start, run.start)
        })?,
        (true, true) => writeln!(out, "{:#}", hidden_json(library))?,
    }
    out.flush()?;
    Ok(ExitCode::SUCCESS)
}

fn member_json(library: &Library<'_>, Entry { path, member }: &Entry<'_>) -> Value {
    json!({
        "name": path,
        "short_name": member.name.to_string(),
        "size": member.size,
        "offset": member.offset,
        "date": member.modified.unpack().map(|_| member.modified.to_string()),
        "error": library.range(member).err().map(|error| error.to_string()),
    })
}

fn hidden_json(library: &Library<'_>) -> Value {
    library
        .hidden()
        .iter()
        .map(|run| json!({ "offset": run.start, "size": run.end - run.start }))
        .collect()
}

pub fn info(library: &Library<'_>, as_json: bool) -> Result<ExitCode> {
    if as_json {
        terminal::print_json(&json!({
            "format": library.format().name(), "version": library.version(), "start": library.start(),
            "label": library.label(), "copyright": library.copyright(),
            "members": library.entries().count(), "name_table": library.table_index().is_some(),
            "hidden": hidden_json(library), "damage": library.verify().map(|damage| damage.to_string()),
        }))?;
    } else {
        terminal::print(Info(library))?;
    }
    Ok(ExitCode::SUCCESS)
}

pub fn verify(lib: &Path, library: &Library<'_>, source: &FileSource) -> Result<ExitCode> {
    let bar = progress(source.size(), 0);
    source.copy(0..source.size(), &mut io::sink(), &|bytes| bar.inc(bytes)).about(lib)?;
    drop(bar);

    let unreadable = library.entries().filter_map(|entry| {
        Some(format!("{}: {}", entry.path, library.range(&entry.member).err()?))
    });
    let problems: Vec<String> =
        library.verify().map(|damage| damage.to_string()).into_iter().chain(unreadable).collect();
    for problem in &problems {
        terminal::tell(format_args!("error: {}: {problem}", lib.display()));
    }
    let counted =
        |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    terminal::print(format_args!(
        "{}, {}\n",
        counted(library.entries().count(), "member"),
        counted(problems.len(), "problem")
    ))?;
    Ok(u8::from(!problems.is_empty()).into())
}
