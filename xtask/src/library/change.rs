//! The commands that write a library. Each writes beside it and renames, so it is never half done.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Result, ensure};
use gxlib_core::{DateTime, DosTime, Editor, Format, Library, path};
use gxlib_file::{Contents, Dates, FileSource, NewMember, draft_beside, publish, select};
use same_file::Handle;

use super::progress;
use crate::{arguments, files::About, terminal};

pub fn create(lib: &Path, paths: &[PathBuf], label: &str, force: bool) -> Result<ExitCode> {
    let make = || {
        ensure!(
            force || !lib.exists(),
            "it already exists; `lib add` adds to it, and --force replaces it"
        );
        let mut editor = Editor::new();
        editor.set_label(label)?;
        add(lib, &mut editor, paths)?;
        save(editor, None, lib, force)
    };
    make().about(lib)
}

pub fn add(lib: &Path, editor: &mut Editor<Contents>, paths: &[PathBuf]) -> Result<()> {
    let (dates, itself) = (Dates::from_environment()?, fs::canonicalize(lib).ok());
    let is_itself =
        |file: &Path| file.file_name() == lib.file_name() && fs::canonicalize(file).ok() == itself;
    for (from, place) in paths.iter().map(|path| arguments::split_place(path)) {
        for member in NewMember::gather(from, place, &dates)? {
            let path = member.path.clone();
            if !matches!(&member.contents, Contents::File(file) if is_itself(file))
                && member.add_to(editor)?
            {
                terminal::tell(format_args!("replacing {path}"));
            }
        }
    }
    Ok(())
}

pub fn remove(lib: &Path, names: &[String]) -> Result<ExitCode> {
    let mut removed: BTreeMap<String, (String, usize)> = BTreeMap::new();
    let status = edit(lib, |library, editor| {
        for entry in select::all_of(library, names)? {
            editor.remove(entry.member.index);
            removed.entry(path::fold(&entry.path)).or_insert((entry.path.into(), 0)).1 += 1;
        }
        Ok(())
    })?;
    for (name, count) in removed.into_values().filter(|(_, count)| *count > 1) {
        terminal::warn(lib, format_args!("{count} members were called {name}; all are removed"));
    }
    Ok(status)
}

/// Opens a library, lets `change` work on it, and saves it.
pub fn edit(
    lib: &Path,
    change: impl FnOnce(&Library<'_>, &mut Editor<Contents>) -> Result<()>,
) -> Result<ExitCode> {
    let edit = || {
        // Through a link, it is the library that changes, not the link.
        let path = fs::canonicalize(lib)?;
        let source = lock(&path)?;
        let library = Library::read(&source)?;
        ensure!(!source.is_on_disk(), "a disk is changed only by the machine that it is given to");
        ensure!(library.format() == Format::Gx, "the older PCX Library can only be read");
        ensure!(!source.file().metadata()?.permissions().readonly(), "it is read-only");
        let mut editor = Editor::open(&library)?;
        change(&library, &mut editor)?;
        save(editor, Some(source), &path, true)
    };
    edit().about(lib)
}

/// Opens a library once no other change is under way, so that neither is lost.
fn lock(path: &Path) -> Result<FileSource> {
    loop {
        let source = FileSource::open_library(path)?;
        if source.is_on_disk() {
            return Ok(source);
        }
        source.file().lock()?;
        // Whoever held the lock may have renamed a new library over this one.
        if Handle::from_file(source.file().try_clone()?)? == Handle::from_path(path)? {
            return Ok(source);
        }
    }
}

fn save(
    editor: Editor<Contents>,
    old: Option<FileSource>,
    path: &Path,
    replace: bool,
) -> Result<ExitCode> {
    let plan = editor.finish()?;
    let (draft, bar) = (draft_beside(path)?, progress(plan.size, plan.pieces.len()));
    if let Some(old) = &old {
        draft.as_file().set_permissions(old.file().metadata()?.permissions())?;
    }
    gxlib_file::write(&plan, old.as_ref(), draft.as_file(), &|bytes| bar.inc(bytes))?;
    if cfg!(windows) {
        // An open file cannot be replaced there. If another change has it open, ours fails whole.
        drop(old);
    }
    publish(draft, path, replace)?;
    Ok(ExitCode::SUCCESS)
}

pub fn parse_date(text: &str) -> Result<DosTime, &'static str> {
    if text.eq_ignore_ascii_case("unknown") {
        return Ok(DosTime::UNKNOWN);
    }
    let parse = || {
        let (year, rest) = text.trim().split_once('-')?;
        let mut parts = rest
            .split(['-', ' ', 'T', ':'])
            .map(|part| part.parse::<u8>().ok())
            .collect::<Option<Vec<u8>>>()
            .filter(|parts| matches!(parts.len(), 2 | 4 | 5))?;
        parts.resize(5, 0);
        let [month, day, hour, minute, second] = parts[..].try_into().ok()?;
        Some(DateTime { year: year.parse().ok()?, month, day, hour, minute, second })
            .filter(|at| at.is_valid() && (1980..=2107).contains(&at.year))
    };
    parse()
        .map(DosTime::new)
        .ok_or("expected YYYY-MM-DD or YYYY-MM-DD HH:MM:SS, from 1980 to 2107, or `unknown`")
}
