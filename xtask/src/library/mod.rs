//! `lib`: the GX Library tool.

mod change;
mod extract;
mod list;

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::Result;
use gxlib_core::Library;
use gxlib_file::{FileSource, select};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::files::About;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a line for each member of a library or a disk
    List {
        lib: PathBuf,
        /// Names or wildcards; all members by default
        names: Vec<String>,
        /// List the bytes that belong to no member instead
        #[arg(long)]
        hidden: bool,
        /// Print everything as JSON
        #[arg(long)]
        json: bool,
    },
    /// Describe a library's header
    Info {
        lib: PathBuf,
        /// Print everything as JSON
        #[arg(long)]
        json: bool,
    },
    /// Check that every member can be read
    Verify { lib: PathBuf },
    /// Write members to files, under their names and with their dates
    Extract(extract::Options),
    /// Make a library of files and folders
    Create {
        lib: PathBuf,
        #[arg(value_name = "PATH[=NAME]")]
        paths: Vec<PathBuf>,
        #[arg(long, value_name = "TEXT", default_value = "", allow_hyphen_values = true)]
        label: String,
        /// Replace LIB if it exists
        #[arg(long, short)]
        force: bool,
    },
    /// Add files and folders, in place of any members of the same names
    Add {
        lib: PathBuf,
        #[arg(required = true, value_name = "PATH[=NAME]")]
        paths: Vec<PathBuf>,
    },
    /// Remove members, by name or wildcard
    Remove {
        lib: PathBuf,
        #[arg(required = true)]
        names: Vec<String>,
    },
    /// Give a member another name
    Rename { lib: PathBuf, name: String, new_name: String },
    /// Set the volume label
    Label { lib: PathBuf, text: String },
    /// Set the date of members
    Date {
        lib: PathBuf,
        /// "YYYY-MM-DD", "YYYY-MM-DD HH:MM:SS" or "unknown"
        #[arg(value_parser = change::parse_date)]
        date: gxlib_core::DosTime,
        #[arg(required = true)]
        names: Vec<String>,
    },
}

pub fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::List { lib, names, hidden, json } => {
            read(&lib, |library, _| list::list(&lib, library, &names, hidden, json))
        }
        Command::Info { lib, json } => read(&lib, |library, _| list::info(library, json)),
        Command::Verify { lib } => {
            read(&lib, |library, source| list::verify(&lib, library, source))
        }
        Command::Extract(options) => {
            read(&options.lib, |library, source| extract::run(&options, library, source))
        }
        Command::Create { lib, paths, label, force } => change::create(&lib, &paths, &label, force),
        Command::Add { lib, paths } => {
            change::edit(&lib, |_, editor| change::add(&lib, editor, &paths))
        }
        Command::Remove { lib, names } => change::remove(&lib, &names),
        Command::Rename { lib, name, new_name } => change::edit(&lib, |library, editor| {
            Ok(editor.rename(select::one(library, &name)?.member.index, &new_name)?)
        }),
        Command::Label { lib, text } => {
            change::edit(&lib, |_, editor| Ok(editor.set_label(&text)?))
        }
        Command::Date { lib, date, names } => change::edit(&lib, |library, editor| {
            for entry in select::all_of(library, &names)? {
                editor.set_date(entry.member.index, date);
            }
            Ok(())
        }),
    }
}

fn read(
    lib: &Path,
    work: impl FnOnce(&Library<'_>, &FileSource) -> Result<ExitCode>,
) -> Result<ExitCode> {
    let source = FileSource::open_library(lib).about(lib)?;
    work(&Library::read(&source).about(lib)?, &source)
}

/// A bar on the terminal, if the work is long: so many bytes, in so many files.
fn progress(bytes: u64, files: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let is_long = bytes > 32 << 20 || files > 2000;
    if is_long {
        ProgressBar::new(bytes).with_style(style).with_finish(ProgressFinish::AndClear)
    } else {
        ProgressBar::hidden()
    }
}
