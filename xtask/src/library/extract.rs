//! `lib extract`.

use std::{borrow::Cow, ops::Range, path::PathBuf, process::ExitCode, time::SystemTime};

use anyhow::Result;
use gxlib_core::Library;
use gxlib_file::{Dates, Destination, FileSource, file_names, select};

use super::progress;
use crate::{files::About, terminal};

#[derive(clap::Args)]
pub struct Options {
    pub lib: PathBuf,
    /// Names or wildcards; all members by default
    names: Vec<String>,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    output: PathBuf,
    /// Replace files that are already there
    #[arg(long, short)]
    force: bool,
    /// Also write each run of bytes that belongs to no member, as hidden-OFFSET.bin
    #[arg(long)]
    hidden: bool,
}

/// Something to write.
struct Job<'a> {
    path: Cow<'a, str>,
    /// Whether separators in the path are folders. In an 8.3 name they are damage.
    in_folders: bool,
    range: Result<Range<u64>>,
    modified: Option<SystemTime>,
}

pub fn run(options: &Options, library: &Library<'_>, source: &FileSource) -> Result<ExitCode> {
    let (entries, unmatched) = select::matching(library, &options.names);
    let dates = Dates::from_environment()?;
    let members = entries.into_iter().map(|entry| Job {
        in_folders: matches!(entry.path, Cow::Borrowed(_)),
        path: entry.path,
        range: library.range(&entry.member).map_err(Into::into),
        modified: dates.to_system(entry.member.modified),
    });
    let runs = if options.hidden { library.hidden() } else { Vec::new() };
    let hidden = runs.into_iter().map(|run| Job {
        path: format!("hidden-{}.bin", run.start).into(),
        in_folders: false,
        range: Ok(run),
        modified: None,
    });
    let jobs: Vec<Job<'_>> = members.chain(hidden).collect();
    let names = file_names(jobs.iter().map(|job| (&*job.path, job.in_folders)));

    let bar = progress(
        jobs.iter().flat_map(|job| &job.range).map(|range| range.end - range.start).sum(),
        jobs.len(),
    );
    let tell = |kind: &str, text: String| {
        bar.suspend(|| terminal::tell(format_args!("{kind}: {}: {text}", options.lib.display())))
    };
    let mut failures = 0;
    let mut fail = |text: String| {
        failures += 1;
        tell("error", text);
    };
    if let Some(damage) = library.verify() {
        fail(damage.to_string());
    }
    for name in unmatched {
        fail(format!("no member matches {name}"));
    }

    let mut destination =
        Destination::open(&options.output, options.force).about(&options.output)?;
    for (Job { path, range, modified, .. }, name) in jobs.into_iter().zip(names) {
        match range.and_then(|range| {
            destination
                .write(&name, modified, |file| source.copy(range, file, &|bytes| bar.inc(bytes)))
        }) {
            Ok(()) if name != path => tell("warning", format!("{path} is written as {name}")),
            Ok(()) => {}
            Err(error) => fail(format!("{path}: {error:#}")),
        }
    }
    Ok(u8::from(failures > 0).into())
}
