//! Runs a compiler only if what it would read has changed.

#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::{
    ffi::OsStr,
    fs,
    path::{Path, PathBuf},
    process::Command,
    time::SystemTime,
};

use anyhow::{Context, Result, bail};

use super::cxx;
use crate::{CompileError, cache, progress};

/// The folder for what is built from `source`, a file or a folder. When one is made, those of
/// sources that have gone are removed.
pub fn build_folder(source: &Path) -> Result<PathBuf> {
    const ORIGIN: &str = "origin";
    let all = cache::folder()?.join("c/objects");
    let folder = all.join(cache::key(source));
    if !folder.join(ORIGIN).exists() {
        for other in fs::read_dir(&all).into_iter().flatten().flatten().map(|entry| entry.path()) {
            let origin = fs::read_to_string(other.join(ORIGIN)).unwrap_or_default();
            if !origin.is_empty() && !Path::new(&origin).exists() {
                // Another process may be at it too.
                let _ = fs::remove_dir_all(other);
            }
        }
        fs::create_dir_all(&folder)
            .and_then(|()| fs::write(folder.join(ORIGIN), source.as_os_str().as_encoded_bytes()))
            .with_context(|| {
                format!("cannot write {} (GX_CACHE moves the cache)", folder.display())
            })?;
    }
    Ok(folder)
}

/// Has `command` make `output`, unless the same command has, under the same `key`, from `inputs` as
/// they are now. Prints its warnings, and says whether it ran.
pub fn make(
    output: &Path,
    mut command: Command,
    key: &str,
    inputs: impl Fn() -> Vec<PathBuf>,
) -> Result<bool> {
    let stamp = output.with_added_extension("stamp");
    let words: Vec<&OsStr> = command.get_args().chain([command.get_program()]).collect();
    let recipe = cache::key((key, words));
    let current = |states: &[State]| cache::key((&recipe, states));
    if output.exists()
        && fs::read_to_string(&stamp).is_ok_and(|old| old == current(&states(inputs())))
    {
        return Ok(false);
    }

    forget(output)?;
    // By the file system's clock, which is coarser than ours.
    let start = stamp.metadata()?.modified()?;
    let ran = command.arg("-o").arg(output).output().context("cannot start the C compiler")?;
    let stderr = String::from_utf8_lossy(&ran.stderr);
    if !ran.status.success() {
        let errors = format!("{stderr}{}", cxx::note(&stderr).unwrap_or_default());
        bail!(CompileError { errors: errors.trim_end().into() });
    } else if !stderr.is_empty() {
        progress::warn_once(&stderr);
    }
    // A file that was saved meanwhile may have been read before that.
    let (states, now) = (states(inputs()), SystemTime::now());
    if !states.iter().flatten().any(|(modified, ..)| start < *modified && *modified <= now) {
        fs::write(stamp, current(&states))?;
    }
    Ok(true)
}

/// When a file was written, its size, and a time that no tool can set back.
pub type State = Option<(SystemTime, u64, (i64, i64))>;

pub fn states(files: Vec<PathBuf>) -> Vec<State> {
    let state = |file: PathBuf| {
        let metadata = file.metadata().ok()?;
        #[cfg(unix)]
        let changed = (metadata.ctime(), metadata.ctime_nsec());
        #[cfg(not(unix))]
        let changed = (0, 0);
        Some((metadata.modified().ok()?, metadata.len(), changed))
    };
    files.into_iter().map(state).collect()
}

/// Has the next [`make`] of `output` run its command.
pub fn forget(output: &Path) -> Result<()> {
    Ok(fs::write(output.with_added_extension("stamp"), "")?)
}

/// The files that the compiler read for `object`, from the rule that `-MD` wrote beside it.
pub fn dependencies(object: &Path) -> Vec<PathBuf> {
    let rule = fs::read(object.with_extension("d")).unwrap_or_default();
    prerequisites(&String::from_utf8_lossy(&rule))
}

fn prerequisites(rule: &str) -> Vec<PathBuf> {
    // No path holds a NUL, so that can stand for an escaped space.
    let files = rule.split_once(": ").map_or("", |(_, files)| files);
    let files =
        files.replace("\\\n", " ").replace("\\ ", "\0").replace("\\#", "#").replace("$$", "$");
    files.split_ascii_whitespace().map(|file| file.replace('\0', " ").into()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_names_files_with_odd_names() {
        let rule = "/o/a.o: /my\\ code/a.c \\\n /x/\\#1$$.h\n";
        assert_eq!(prerequisites(rule), ["/my code/a.c", "/x/#1$.h"].map(PathBuf::from));
    }
}
